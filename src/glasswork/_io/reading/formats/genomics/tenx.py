"""10x Genomics' count matrices, which have genes in rows and cells in columns."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ....._base.arrays import is_sparse
from ....._base.phrases import counted, listed
from ....._base.types import StrPath
from ....._base.wording import argument
from ...cells.grid import ArrayGrid
from ...notes import note_reading
from ...text.decoding import plain_text
from ..arrays import market_grid
from ..parsing import choose, note_choice
from ..source import RawFile, load

_MATRIX = re.compile(r"(.*)matrix\.mtx(?:\.gz)?")  # GEO puts each sample's name in front.
GENES = "Gene Expression"
_OF_A_GENOME = re.compile(r"([A-Za-z][\w.-]*?)_+ENS[A-Z]*G\d")  # As in GRCh38_ENSG... and mm10___ENSMUSG...


class TenxFiles(NamedTuple):
    matrix: Path
    features: Path
    barcodes: Path | None


def tenx_files(path: StrPath) -> TenxFiles | None:
    """Those of a 10x folder, or of a matrix.mtx that has them beside it."""
    given = Path(path)
    try:
        matrices = sorted(given.glob("*matrix.mtx*")) if given.is_dir() else [given] * given.is_file()
    except OSError:  # Loading it will say why.
        return None
    found = {}
    for matrix in matrices:
        if match := _MATRIX.fullmatch(matrix.name):
            features = _beside(matrix, match[1] + "features") or _beside(matrix, match[1] + "genes")
            if features:
                found[match[1]] = TenxFiles(matrix, features, _beside(matrix, match[1] + "barcodes"))
    if len(found) > 1:
        raise ValueError(
            f"{path} holds {listed([each.matrix.name for each in found.values()])}. Name one of them."
        )
    return next(iter(found.values()), None)


def tenx_grid(files: TenxFiles, kind: str | None) -> ArrayGrid:
    block = market_grid(_text(files.matrix))
    features = _rows(files.features)
    barcodes = None if files.barcodes is None else [row[0] for row in _rows(files.barcodes)]
    for side, rows, size, noun in zip(
        files[1:], (features, barcodes), block.values.shape, ("row", "column"), strict=True
    ):
        if rows is not None and len(rows) != size:
            raise ValueError(
                f"{side} has {counted(len(rows), 'line')}, but {files.matrix.name} has {counted(size, noun)}. "
                "Copy all the files from one run again."
            )
    ids, names = [row[0] for row in features], [row[:2][-1] for row in features]
    kinds = [(*row[2:3], GENES)[0] for row in features]
    return cells_in_rows(ArrayGrid(block.name, block.values, barcodes, names), ids, kinds, kind)


def cells_in_rows(block: ArrayGrid, ids: Sequence[str], kinds: Sequence[str], asked: str | None) -> ArrayGrid:
    """The features of one kind: genes, unless `asked` names another, such as antibodies."""
    present = list(dict.fromkeys(kinds))
    kind = choose(block.name, "feature type", present, asked or (GENES if GENES in present else None))
    kept, values = [j for j, each in enumerate(kinds) if each == kind], block.values.T
    note_reading(f"Read 10x data, with its {counted(values.shape[0], 'cell')} as samples.")
    if len(present) > 1:
        values = values.tocsr()[:, kept] if is_sparse(values) else values[:, kept]
    note_choice("features of type", kind, present)
    genomes = list(dict.fromkeys(match[1] for j in kept if (match := _OF_A_GENOME.match(ids[j]))))
    if len(genomes) > 1:
        note_reading(
            f"The genes are of several genomes ({listed(genomes)}), and those of each go together in its own cells. "
            "To take one, add " + argument("columns", genomes[0] + "_*") + "."
        )
    assert block.names_of_rows is not None
    names, ids = [block.names_of_rows[j] for j in kept], [ids[j] for j in kept]
    return ArrayGrid(block.name, values, names, block.names_of_columns, ids, rows_are_variables=False)


def _beside(matrix: Path, stem: str) -> Path | None:
    return next(filter(Path.is_file, (matrix.with_name(stem + end) for end in (".tsv", ".tsv.gz"))), None)


def _text(path: Path) -> RawFile:
    source = load(path)
    return RawFile(source.name, plain_text(source.name, source.data, None))


def _rows(path: Path) -> list[list[str]]:
    return [
        [cell.strip('" ') for cell in line.split("\t")]
        for line in _text(path).data.decode().split("\n")
        if line
    ]
