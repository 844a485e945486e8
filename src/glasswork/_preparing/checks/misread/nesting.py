"""Variables that hold one another, as a genus holds its species. Their names say so."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import counted, quoted
from ...._base.wording import Message, Wording, argument
from ...sheet import Sheet

_LINEAGE = re.compile(r"(?P<parent>.+?)(?P<mark>[|;] ?)(?P<rank>[A-Za-z]\w{0,3}?__|)[^|;]*")
_FEWEST_NESTED = 3
_COMPARED = 50


def nested_ranks(sheet: Sheet) -> Iterator[Finding]:
    glance = [str(name) for name in sheet.names_at(sheet.sampled)]
    if sum("|" in name or ";" in name for name in glance) < _FEWEST_NESTED:
        return
    place = {str(name): j for j, name in enumerate(sheet.names)}
    nested = {
        j: match
        for name, j in place.items()
        if (match := _LINEAGE.fullmatch(name)) and match["parent"] in place
    }
    children = list(nested)[:_COMPARED]
    parents = [place[nested[j]["parent"]] for j in children]
    height = len(sheet.sample)
    if (
        len(nested) < _FEWEST_NESTED
        or np.mean(sheet.columns(children, height) > 1.001 * sheet.columns(parents, height)) > 0.01
    ):
        return
    cause = (
        f"The ranks are nested: {counted(len(nested), 'variable')} are each part of another, as "
        f"{quoted(str(sheet.names[children[-1]])[len(nested[children[-1]]['parent']) :].lstrip('|; '))} is of "
        f"{quoted(re.split('[|;]', nested[children[-1]]['parent'])[-1].strip())}. That alone joins them."
    )
    remedy = (
        "take one rank with "
        + _fullest_rank(list(nested.values()))
        + "; then use "
        + argument("transform", "clr")
    )
    yield Finding("nested", sheet.names_at(list(nested)), Message(cause, remedy))


def _fullest_rank(lineages: list[re.Match[str]]) -> str:
    """The arguments that choose the depth with the most variables: by its prefix, as in s__, or by counting marks."""
    depths = [len(re.findall("[|;]", each[0])) for each in lineages]
    counts = Counter(depths)
    depth = max(counts, key=lambda own: (counts[own], own))
    example = lineages[depths.index(depth)]
    mark = example["mark"][0]
    ranks = {each["rank"] for each, own in zip(lineages, depths, strict=True) if own == depth}
    pattern = (
        f"*{example['mark']}{example['rank']}*"
        if example["rank"] and len(ranks) == 1
        else f"*{mark}" * depth + "*"
    )
    chosen = argument("columns", [pattern])
    return (
        chosen + Wording(", ", " ") + argument("exclude", [f"{pattern}{mark}*"])
        if depth < max(depths)
        else chosen
    )
