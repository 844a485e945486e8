"""What the user may say about a file."""

from dataclasses import dataclass

from ..._base.answers.coding import Coding, ordered_coding
from ..._base.answers.vocabulary import answer_key
from ..._base.checks import check_choice, check_count
from ..._base.wording import argument
from ..._preparing.sheet import is_left

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
LISTS = ("columns", "exclude", "rows", "exclude_rows", "na", "levels", "long", "as_is")
COLUMNS, EXCLUDE, ROWS, EXCLUDE_ROWS, NA, LEVELS, LONG, AS_IS = map(argument, LISTS)
TRANSPOSE, LOG = argument("transpose", True), argument("log", True)


@dataclass(frozen=True)
class ReadOptions:
    """One field for each reading flag, under the flag's name. None means: detect it."""

    input: str | None = None
    n: int | None = None
    columns: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    exclude_rows: tuple[str, ...] = ()
    transpose: bool = False
    log: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    na: tuple[str, ...] = ()
    encoding: str | None = None
    sheet: str | None = None
    header_rows: int | None = None
    levels: tuple[str, ...] = ()
    long: tuple[str, ...] = ()
    as_is: tuple[str, ...] = ()
    # No flag: the places of the rows that a check found to summarise the others, once the table is arranged.
    summaries: tuple[int, ...] = ()

    def leaves(self, *entries: object) -> bool:
        """Whether the user asked to leave any of these as it is: a kind of finding, a column or a number."""
        return is_left(self.as_is, entries)

    @property
    def scales(self) -> list[Coding]:
        """One for each --levels."""
        return [ordered_coding(map(str.strip, scale.split(",")), keep_all=True) for scale in self.levels]

    def __post_init__(self) -> None:
        # Lists arrive from the command line and from saved settings.
        for field in LISTS:
            given = getattr(self, field) or ()
            object.__setattr__(self, field, (given,) if isinstance(given, str) else tuple(given))
        if self.input is not None:
            check_choice(argument("input"), self.input, ("table", "covariance", "ratings"))
        if self.long and (self.transpose or self.input not in (None, "table")):
            others = TRANSPOSE + " and " + argument("input")
            raise ValueError(LONG + " says where the samples and variables are. Leave out " + others + ".")
        if self.n is not None:
            check_count(argument("n"), self.n, low=2)
        if self.header_rows is not None:
            check_count(argument("header_rows"), self.header_rows, low=1)
            if self.header is False:
                both = argument("header_rows") + " and " + argument("header", False)
                raise ValueError(both + " contradict each other. Leave one out.")
        for scale in self.levels:
            keys = [answer_key(level) for level in scale.split(",")]
            if len(set(keys) - {""}) < max(2, len(keys)):
                raise ValueError(
                    LEVELS
                    + f" needs two or more different answers, lowest first, such as low,mid,high; got {scale!r}."
                )
        if self.decimal is not None:
            check_choice(argument("decimal"), self.decimal, (".", ","))
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n.':
                raise ValueError(
                    argument("delimiter") + f" must be 'tab', 'space' or a mark such as ';'; got {mark!r}."
                )
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except LookupError:
                raise ValueError(
                    argument("encoding", self.encoding)
                    + " is unknown; try utf-8, utf-16, cp1252 or shift_jis."
                ) from None
