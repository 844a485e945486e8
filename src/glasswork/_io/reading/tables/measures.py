"""Tables of proteins or genes that have several columns for each sample, one for each way of measuring it."""

import re

from ...._base.phrases import listed, quoted
from ...._preparing.checks.misread.orientation import lists_variables
from ...._preparing.checks.verdicts import Doubt, Misread, Reading
from ..cells.grid import Grid
from ..options import ReadOptions

# The best for a network first.
_MEASURES = (
    *(
        "(?:max)?lfq intensity",
        "reporter intensity corrected",
        "ibaq",
        "intensity",
        "abundance",
        "avg_signal",
    ),
    *("tpm", "fpkm", "(?:spectral |raw |read )?counts?", "(?:unique )?peptides", "detection pval"),
)
_ANY_MEASURE = "|".join(measure.replace(" ", "[ ._]") for measure in _MEASURES)
_FORMS = (
    rf"(?i)(?P<measure>{_ANY_MEASURE})[ ._:](?P<sample>.+)",
    rf"(?i)(?P<sample>.+?)[ ._](?P<measure>{_ANY_MEASURE})",
)
_FEWEST_SAMPLES = 3
_DECOYS = ("REV__", "CON__")  # MaxQuant's reversed sequences and contaminants.


def refuse_several_measures(grid: Grid, options: ReadOptions) -> None:
    header = grid.header or [""]
    is_chosen = options.rows or options.exclude_rows if options.transpose else options.columns or options.long
    if is_chosen or options.leaves("transposed") or not (options.transpose or lists_variables(header[0])):
        return
    if len(patterns := _patterns(header)) < 2:
        return
    source = ", as MaxQuant writes" if header[0].lower().replace(".", " ") == "protein ids" else ""
    ids = grid.text([0])[0].labels
    decoys = ",".join(f"{start}*" for start in _DECOYS if any(name.startswith(start) for name in ids))
    readings = tuple(
        Reading(
            f"{quoted(measure)} is the one to use",
            {"transpose": True, "rows": (pattern,)} | ({"exclude": (decoys,)} if decoys else {}),
        )
        for measure, pattern in patterns.items()
    )
    cause = (
        f"{grid.name} has a row for each variable, and several columns for each sample{source}: "
        f"{listed(list(patterns))}."
    )
    raise Misread(cause, Doubt("transposed", cause, readings))


def _patterns(header: list[str]) -> dict[str, str]:
    """For each measure of the same samples, the best first, the pattern of its columns."""
    samples: dict[tuple[str, str], set[str]] = {}
    for name in header:
        if match := re.fullmatch(_FORMS[0], name) or re.fullmatch(_FORMS[1], name):
            pattern = name[: match.start("sample")] + "*" + name[match.end("sample") :]
            samples.setdefault((match["measure"], pattern), set()).add(match["sample"])
    ranked = sorted((key for key, own in samples.items() if len(own) >= _FEWEST_SAMPLES), key=_rank)
    return dict(key for key in ranked if len(samples[key] & samples[ranked[0]]) >= _FEWEST_SAMPLES)


def _rank(key: tuple[str, str]) -> int:
    return next(
        k
        for k, measure in enumerate(_MEASURES)
        if re.fullmatch(f"(?i){measure}".replace(" ", "[ ._]"), key[0])
    )
