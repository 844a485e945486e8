"""How a fit's table was read, so that new rows are read alike."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Self

from .._base.naming import normal_name
from .._base.telling import collected, note
from .._base.types import Array
from .._base.wording import Wording
from .._io.reading import Layout, Ratings, ReadOptions
from .._io.reading.cells.grid import Grid
from .._io.reading.options import COLUMNS, EXCLUDE, LOG
from .._preparing.checks.verdicts import typed
from .checks import for_new_rows
from .claims import Claims
from .gathering import Received
from .settling import Check, settled


class NewTable(NamedTuple):
    """`options` are the user's, and turn or spread it if need be. There is no `grid` if it cannot be laid out."""

    layout: Layout
    options: ReadOptions
    grid: Grid | None

    def holds_rows(self, columns: Sequence[str] | int) -> bool:
        """Whether it has most of a fit's columns, and so is no list of labels."""
        if (grid := self.grid) is None:
            return False
        if isinstance(columns, int) or (grid.is_array and grid.header is None):
            return grid.shape[1] >= max(3, columns if isinstance(columns, int) else len(columns))
        lacking = _lacking(grid, columns)
        return not lacking or len(columns) - lacking > max(2, lacking)


@dataclass(frozen=True)
class FittedReading:
    """It includes what the checks added to the arguments. `log` is None for a fit that read no table."""

    log: bool | None = None
    na: list[str] = field(default_factory=list)
    as_is: list[str] = field(default_factory=list)
    transpose: bool = False
    long: list[str] = field(default_factory=list)
    # The headers over a list's row and column labels.
    label_names: list[str] = field(default_factory=list)
    # By column: the code of each answer, and the categories of a predictor in words.
    codings: dict[str, dict[str, float]] = field(default_factory=dict)
    categories: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, received: Received | Ratings) -> Self:
        if isinstance(received, Ratings):
            return cls(log=False, na=list(received.na), label_names=received.label_names)
        options = received.options
        codings = {str(name): dict(own) for name, own in received.sheet.codings.items()}
        na, as_is, long = list(options.na), list(options.as_is), list(options.long)
        return cls(options.log, na, as_is, options.transpose, long, codings=codings)

    def repeated(self, given: ReadOptions) -> ReadOptions:
        """The arguments for new rows, with those that say what the fitted cells meant."""
        if given.log and self.log is False:
            raise ValueError("The fit was made without " + LOG + ". Leave it out here too.")
        added: dict[str, object] = {"log": True} if self.log and not given.log else {}
        if codes := tuple(code for code in self.na if code not in given.na):
            added["na"] = codes
        if added:
            note(
                Wording("The table", "The file")
                + " is read as the fitted one was, with "
                + typed(added)
                + "."
            )
        return replace(
            given, log=bool(given.log or self.log), na=(*given.na, *codes), as_is=(*given.as_is, *self.as_is)
        )

    def arranged(self, layout: Layout, given: ReadOptions, columns: Sequence[str] | int) -> NewTable:
        """Turned or spread as the fitted table was, unless the new one has those columns as it stands."""
        names, ways = () if isinstance(columns, int) else columns, [given]
        if (self.transpose or self.long) and not (given.transpose or given.long):
            ways.insert(0, replace(given, transpose=self.transpose, long=tuple(self.long)))
        found = []
        for options in ways:
            with collected(pass_on=False), contextlib.suppress(ValueError):  # Reading it again tells of that.
                found.append((options, layout(self.repeated(options))))
        return NewTable(layout, *min(found, key=lambda way: _lacking(way[1], names), default=(ways[0], None)))

    def read(
        self,
        table: NewTable,
        columns: Sequence[str] | int,
        categories: Sequence[str] = (),
        ends: Array | None = None,
    ) -> Received:
        """New rows, whose sheet has those `columns` in that order. Without names, they go by position.

        columns: their names, or else their number.
        categories: the predictors in words.
        ends: the least and the greatest fitted value of each of the `columns`.
        """
        layout, given, grid = table
        if given.columns or given.exclude:
            raise ValueError("The fit names its own columns. Leave out " + COLUMNS + " and " + EXCLUDE + ".")
        names = () if isinstance(columns, int) else (*columns, *categories)
        options = self.repeated(given)
        by_position = not names or (grid is not None and grid.header is None and _lacking(grid, names) > 0)
        claims = Claims(keeps_empty=True, codings=self.codings, categories=categories)
        width = columns if isinstance(columns, int) else len(columns)
        # The checks see the numbers as they are written.
        checks: tuple[Check, ...] = (
            partial(_refuse_other_width, width),
            *for_new_rows(2**ends if self.log and ends is not None else ends),
        )
        return settled(layout, options if by_position else replace(options, columns=names), claims, checks)


def _refuse_other_width(width: int, received: Received) -> tuple[()]:
    if received.sheet.p != width:
        raise ValueError(
            f"{received.grid.name} has {received.sheet.p:,} variables. Give the {width:,} of the fit."
        )
    return ()


def _lacking(grid: Grid, names: Sequence[str]) -> int:
    return len(set(map(normal_name, names)) - {normal_name(str(name)) for name in grid.names})
