"""The file that says where to draw each variable."""

from .._base.types import StrPath
from .._base.wording import Message, argument
from .reading.formats.detection import list_grid, open_content
from .reading.options import ReadOptions
from .text import spreadsheet_safe


def read_layout(path: StrPath) -> dict[str, tuple[float, float]]:
    """From the columns name, x and y, as in layout.csv; or else from the first three."""
    options = ReadOptions(header=True)
    grid = list_grid(open_content(path, ReadOptions()), options)
    headings = [str(name).lower() for name in grid.names]
    wanted = ("name", "x", "y")
    places = (
        list(map(headings.index, wanted)) if set(wanted) <= set(headings) else list(range(len(headings)))[:3]
    )
    columns = grid.text(places)
    try:
        names, xs, ys = (columns[place].cells() for place in places)
        return {_as_named(name): (_number(x), _number(y)) for name, x, y in zip(names, xs, ys, strict=True)}
    except ValueError:
        cause = f"{grid.name} is no layout. " + argument("layout") + " needs three columns: name, x and y."
        raise ValueError(Message(cause)) from None


def _as_named(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    return cell[1:] if spreadsheet_safe(cell[1:]) == cell else cell


def _number(cell: str) -> float:
    return float(cell.replace(",", ".") or "nan")
