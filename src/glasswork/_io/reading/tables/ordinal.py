"""Columns of answers in words, or of ordered categories, as codes."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ...._base.answers.coding import MOST_SPELLINGS, Coding, code_of, known_codings, own_number
from ...._base.phrases import counted, listed, quoted
from ...._base.types import Names
from ...._base.wording import argument
from ..cells.columns import Columns
from ..cells.grid import Grid
from ..cells.numbers import is_missing, loose_number
from ..notes import note_reading
from ..options import LEVELS, NA, ReadOptions

_MOST_NOTES = 6
_MOST_ANSWERS = 10_000  # No scale has so many, and a column of names has far more.


def code_answers(
    columns: Columns,
    wanted: Sequence[int],
    asked: Collection[int],
    of_fit: Mapping[str, Coding] | None = None,
) -> dict[int, Coding]:
    """Put codes in `columns`. A fit's coding goes before --levels, the file's own order, and a known scale.

    The file's codes for categories without an order are used only in the columns that were `asked` for by name.
    """
    grid, names = columns.grid, columns.grid.names
    fitted = {j: of_fit[str(names[j])] for j in wanted if names[j] in of_fit} if of_fit else {}
    columns.text |= columns.spelled(list(fitted))
    worded = [j for j in columns.text if columns.has_words(j) or j in grid.codings or j in fitted]
    worded = sorted(set(worded).intersection(wanted)) if worded else []
    answers = {j: _answers(columns, j, grid.codings.get(j)) for j in worded}
    codings = {
        j: grid.codings[j] for j in worded if j in grid.codings and (j not in grid.unordered or j in asked)
    }
    codings |= _given_codings(grid, answers, columns.options, must_fit=of_fit is None)
    if of_fit is None:
        codings |= known_codings({j: answers[j] for j in worded if j not in codings}, grid.shape[0])
    for j, coding in fitted.items():
        strays = [answer for answer in answers[j] if code_of(answer, coding) is None]
        if strays == answers[j] and not columns.has_words(j):  # The new file holds the codes themselves.
            continue
        if strays:
            row = int(np.argmax(columns.text[j].cells() == strays[0]))
            raise ValueError(
                f"{columns.grid.cell(row, j)}: {quoted(strays[0])} is not on the scale that was fitted. "
                "Correct it, read it as missing with "
                + argument("na", strays[0])
                + ", or fit again with "
                + LEVELS
                + "."
            )
        codings[j] = coding
    codings = dict(sorted(codings.items()))
    codes = {j: _codes(answers[j], coding) for j, coding in codings.items()}
    for j, coding in codings.items():
        # A scale such as --, -, +, ++ has steps that would otherwise mean missing.
        steps = [cell for cell in columns.text[j].labels if cell in coding and cell and is_missing(cell)]
        codes[j] |= {cell: coding[cell] for cell in steps if cell not in columns.options.na}
        columns.recode(j, np.array([codes[j].get(cell) for cell in columns.text[j].labels], dtype=float))
    note_reading(*_coding_notes(names, codings, codes))
    return codings


def _answers(columns: Columns, column: int, codes: Coding | None = None) -> list[str]:
    """The distinct cells. "None" is among them, since it is the first step of some scales."""
    labels = columns.text[column].labels[:_MOST_ANSWERS]
    cells = [cell for cell in labels if cell.lower() == "none" or not is_missing(cell)]
    gaps = {loose_number(text) for text in columns.options.na} - {None}
    if gaps and len(cells) <= MOST_SPELLINGS:  # --na=9 also means the answer that the file numbers 9.
        cells = [cell for cell in cells if (codes or {}).get(cell, own_number(cell)) not in gaps]
    return [cell for cell in cells if cell not in columns.options.na]


def _codes(answers: list[str], coding: Coding) -> dict[str, float]:
    return {answer: np.nan if (code := code_of(answer, coding)) is None else code for answer in answers}


def _given_codings(
    grid: Grid, answers: dict[int, list[str]], options: ReadOptions, must_fit: bool
) -> dict[int, Coding]:
    codings: dict[int, Coding] = {}
    for given, scale in zip(options.levels, options.scales, strict=True):
        few = {j: own for j, own in answers.items() if len(own) <= MOST_SPELLINGS + len(scale)}
        strays = {j: [answer for answer in own if code_of(answer, scale) is None] for j, own in few.items()}
        fitting = {
            j: scale for j in few if not strays[j] and np.isfinite([*_codes(few[j], scale).values()]).any()
        }
        if must_fit and not fitting:
            near = [j for j in few if 0 < len(strays[j]) < len(few[j])]
            j = min(near, key=lambda j: len(strays[j]), default=None)
            remedy = (
                "Check its spelling, and leave out any comma inside an answer."
                if j is None
                else f"{quoted(grid.names[j])} also holds {listed(strays[j])}: add that to "
                + LEVELS
                + " or to "
                + NA
                + "."
            )
            raise ValueError(argument("levels", given) + f" fits no column of {grid.name}. " + remedy)
        codings = fitting | codings
    return codings


def _coding_notes(
    names: Names, codings: dict[int, Coding], codes: dict[int, dict[str, float]]
) -> Iterator[str]:
    groups: dict[frozenset[tuple[str, float]], list[int]] = {}
    for j, coding in codings.items():
        groups.setdefault(frozenset(coding.items()), []).append(j)
    for group in list(groups.values())[:_MOST_NOTES]:
        seen = {code: answer for j in group for answer, code in codes[j].items() if not np.isnan(code)}
        shown = [f"{code:g} = {quoted(seen[code])}" for code in sorted(seen)]
        shown[10:-1] = ["..."] * (len(shown) > 11)
        yield f"Coded {listed([names[j] for j in group])} as {', '.join(shown)}."
    if rest := [names[j] for group in list(groups.values())[_MOST_NOTES:] for j in group]:
        yield f"Coded {counted(len(rest), 'more column')} in the order of their answers: {listed(rest)}."
    declined = [(j, answer) for j in codes for answer, code in codes[j].items() if np.isnan(code)]
    if declined:
        where = listed([names[j] for j in dict(declined)])
        yield f"Read {listed(list(dict.fromkeys(answer for _, answer in declined)))} as missing in {where}."
