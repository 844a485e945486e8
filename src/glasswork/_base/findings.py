"""A note or a warning."""

from collections.abc import Hashable
from dataclasses import dataclass

from .._pickles import Stored
from .wording import Message


@dataclass(frozen=True, repr=False)
class Finding(Stored):
    """One thing found in a table, or in its fit. Printed, it is its `message`: the `problem`, and then the `remedy`.

    `kind` is a word to test for. `severity` is "note", or "warning" if an argument holds the result back. In
    `check_data`, what would stop the run is a warning too.
    `columns` holds the names, or positions, of the columns concerned. In a result that 0.3.0 stored, `pairs` holds
    those whose correlation rested on outliers.

    Examples
    --------
    >>> import glasswork as gw
    >>> (finding,) = gw.check_data([[1.5, 7, 0.2], [2.5, 7, 0.1], [0.5, 7, 0.4], [1.0, 7, 0.9]])
    >>> finding.kind, finding.columns
    ('constant', (1,))
    """

    kind: str
    columns: tuple[Hashable, ...]
    message: Message
    severity: str = "warning"
    pairs: tuple[tuple[Hashable, Hashable], ...] = ()

    @property
    def problem(self) -> str:
        return str(self.message.cause)

    @property
    def remedy(self) -> str:
        return self.message[len(self.message.cause) :].strip()

    def __str__(self) -> str:
        return str(self.message)

    def __repr__(self) -> str:
        return f"<{self.severity.title()} ({self.kind}): {self.message}>"
