"""Turning a table whose variables are in rows."""

import re
from collections.abc import Sequence
from itertools import islice

import pandas as pd

from ...._base.answers.coding import code_of
from ...._base.phrases import counted, listed
from ...._base.roles import named_role
from ...._base.wording import argument
from ..cells.grid import FrameGrid, Grid
from ..cells.numbers import is_missing, is_word, loose_number
from ..notes import note_reading
from ..options import ReadOptions
from ..text.delimited import TextGrid
from ..text.records import records, written

# Numbers under these names describe a gene. As a sample, they would correlate every gene with the rest.
_FEATURE_ID = re.compile(r"(?:entrez|ncbi|gene|probe|probeset|feature|variable|otu|taxon|tax|row)+(?:id)?")
_PROPERTY = re.compile(
    r"#?chr(?:om|omosome)?(?:name)?|seqnames?|strand|(?:gene|transcript|tx|exon|cds|effective|eff)?(?:length|width)"
    r"(?:bp|kb)?|(?:percent|pct)?gc(?:content|percent|pct)?|(?:row|average)?(?:m/?z(?:med|min|max)?|retentiontime(?:min)?)"
    r"|basemean|aveexpr|log2?(?:fc|foldchange)|pval(?:ue)?|padj|adjpval|fdr"
)
# These could name samples, so they count only beside one of those above.
_PLACE = re.compile(
    r"(?:gene|tx|chrom)?(?:start|end|stop)(?:position|bp)?|pos|position|bp|cm|rt(?:med|min|max)?|mass"
)


def transposed(grid: Grid, options: ReadOptions) -> Grid:
    if isinstance(grid, FrameGrid) and (turned := _turned_numbers(grid)):
        return turned
    return _turned_text(grid, options)


def _turned_numbers(grid: FrameGrid) -> Grid | None:
    """A frame of nothing but numbers, with its names in the index, need not be spelled out."""
    titles = (grid.header or [])[1:]
    if (
        len(grid.index) != 1
        or annotation_columns(titles)
        or any(map(_FEATURE_ID.fullmatch, map(_bare, titles)))
    ):
        return None
    values, worded = grid.plain_numbers(list(range(1, grid.shape[1])))
    if worded:
        return None
    return FrameGrid(grid.name, pd.DataFrame(values.T, titles), ["", *grid.text([0])[0].cells()], [0])


def _turned_text(grid: Grid, options: ReadOptions) -> Grid:
    """A row of class labels becomes a label column like any other."""
    height, width = grid.shape
    text = grid if isinstance(grid, TextGrid) else _as_text(grid)
    sample = [row.cells for row in islice(records(grid.name, text.body, text.delimiter), 50)]
    annotation = annotation_columns(grid.header or [])
    naming = [
        j
        for j in range(width)
        if j in annotation or _names_rows(grid.header, j, [row[j] for row in sample], options)
    ]
    naming.sort(key=lambda j: j in annotation)  # A name is better than a chromosome or a length.
    kept = [j for j in range(width) if j not in naming]
    header = None
    if naming and (naming[0] not in annotation or _differ(text, naming[0])):
        first = naming.pop(0)
        header = list(text.text([first])[first].cells())
    if grid.header is not None:
        if naming:
            note_reading(f"Set aside before transposing: {listed([grid.header[j] for j in naming], 10)}.")
        header = ["", *(header or (f"V{i + 1}" for i in range(height)))]
    elif naming:
        note_reading(
            f"Set aside before transposing: the text in columns {listed([j + 1 for j in naming], 10)}."
        )
    if not kept:
        raise ValueError(
            f"{grid.name} has no columns of numbers. Check "
            + argument("delimiter")
            + " and "
            + argument("decimal")
            + "."
        )
    if grid.header is not None and not (options.rows or options.exclude_rows):
        # By their places, since a sample's name may be a person's, and this goes in reports.
        note_reading(
            f"Read {counted(len(kept), 'column')} as samples, from column {kept[0] + 1:,} to {kept[-1] + 1:,}."
        )
    pieces = [[] if grid.header is None else [_joined([grid.header[j]])] for j in kept]
    rows = (row.cells for row in records(grid.name, text.body, text.delimiter))
    # A block at a time, since a Python string for every cell would take ten times the file's size.
    while block := list(islice(rows, max(1, 2**20 // width))):
        columns = list(zip(*block, strict=True))
        for piece, j in zip(pieces, kept, strict=True):
            piece.append(_joined(columns[j]))
    body = b"".join(b"\t".join(piece) + b"\n" for piece in pieces)
    turned = TextGrid(
        grid.name,
        header,
        height + (grid.header is not None),
        body,
        "\t",
        [j + 1 for j in kept],
        decimal=options.decimal,
        unit="sample in column",
    )
    turned.style = text.style
    return turned


def annotation_columns(header: Sequence[str]) -> list[int]:
    """Those whose names say that they hold a property of each gene or compound, such as its length."""
    bare = [_bare(title) for title in header]
    if not any(map(_PROPERTY.fullmatch, bare)):
        return []
    return [j for j, title in enumerate(bare) if _PROPERTY.fullmatch(title) or _PLACE.fullmatch(title)]


def _bare(title: str) -> str:
    return re.sub(r"[\s._()%-]", "", title.lower())


def _differ(grid: Grid, column: int) -> bool:
    return len(grid.text([column])[column].labels) == grid.shape[0]


def _names_rows(header: list[str] | None, column: int, cells: list[str], options: ReadOptions) -> bool:
    words = [cell for cell in cells if is_word(cell, options.na)]
    for scale in options.scales if words else ():
        words = [cell for cell in words if code_of(cell, scale) is None]
    if 2 * len(words) > sum(not is_missing(cell, options.na) for cell in cells):
        return True
    if header is None:
        return False
    title = header[column]
    identifies = (column == 0 and (not title or named_role(title))) or _FEATURE_ID.fullmatch(_bare(title))
    return bool(identifies) and all(
        cell.removesuffix(".0").isdigit() or loose_number(cell) is None for cell in cells
    )


def _joined(cells: Sequence[str]) -> bytes:
    return written([cells])[:-1]


def _as_text(grid: Grid) -> TextGrid:
    height, width = grid.shape
    columns = [column.cells() for column in grid.text(list(range(width))).values()]
    body = written(zip(*columns, strict=True))
    return TextGrid(grid.name, grid.header, width, body, "\t", range(height), decimal=".")
