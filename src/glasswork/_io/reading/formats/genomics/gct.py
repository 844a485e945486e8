"""GCT 1.2 and 1.3: genes in rows, under a line that gives the sizes."""

import re
from dataclasses import replace
from itertools import islice

import pandas as pd

from ....._base.phrases import counted
from ...cells.columns import Columns
from ...cells.grid import ArrayGrid, FrameGrid
from ...cells.numbers import is_missing
from ...notes import note_reading
from ...options import ReadOptions
from ...text.delimited import text_grid
from ...text.layout import no_rows
from ...text.records import detect_delimiter, records

GCT_MAGIC = re.compile(rb'\s*"?#1\.[23]"?[ \t,;]*\n\s*"?\d+"?[\t,; ]+"?\d')
_UNKNOWN = "-666"  # In the annotation of the Connectivity Map.


def gct_grid(name: str, data: bytes, options: ReadOptions) -> ArrayGrid:
    mark = options.delimiter or detect_delimiter(name, data)
    rows = (row for row in records(name, data, mark) if row.filled)
    sizes = [int(size) for size in re.findall(r"\d+", " ".join(list(islice(rows, 2))[-1].cells))]
    genes, samples, gene_fields, sample_fields = sizes if len(sizes) == 4 else (*sizes[:2], 1, 0)
    above = list(islice(rows, 1 + sample_fields))
    if len(above) <= sample_fields:
        raise no_rows(name)
    header, *fields = above
    # Empty lines stand in for those above, so that messages still name the user's own line.
    body = b"\n" * above[-1].line + data.split(b"\n", above[-1].line)[-1]
    grid = text_grid(name, body, mark, replace(options, header=False, header_rows=None))
    first, width = 1 + gene_fields, 1 + gene_fields + samples
    titles = header.cells[:width]
    if (
        grid.shape[0] != genes
        or min(grid.shape[1], len(titles)) < width
        or header.reach > width
        or not samples
    ):
        raise ValueError(
            f"{name} says that it has {counted(genes, 'row')} of {counted(samples, 'sample')}, but has "
            f"{grid.shape[0]:,} of {max(0, min(grid.shape[1], len(header.cells)) - first):,}. "
            "Copy it again if it is cut short, or else correct the sizes in its second line."
        )
    wanted = list(range(first, width))
    grid.keys = titles  # For messages.
    values = Columns(grid, wanted, options).take(wanted)
    described = [j for j in range(1, first) if re.fullmatch(r"(?i)desc(?:ription)?|.*symbol", titles[j])]
    ids, *descriptions = (coded.cells().tolist() for coded in grid.text([0, *described[:1]]).values())
    labels = ["" if is_missing(text, [_UNKNOWN]) else text for column in descriptions for text in column]
    note_reading(f"Read a GCT file, with its {counted(samples, 'column')} as samples.")
    about = None
    if fields:
        cells = pd.DataFrame([row.padded(width)[first:] for row in fields]).T.replace(_UNKNOWN, "")
        about = FrameGrid(name, cells, [row.cells[0] for row in fields])
    return ArrayGrid(name, values.T, ids, titles[first:], labels, about, rows_are_variables=False)
