"""The methods paragraph of a comparison."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._base.phrases import counted, quoted
from ..._intake.treatments import Treatments
from ..._statistics.comparison.result import ComparedGroups
from ..._version import __version__
from ..graph.methods import about_categories
from ..references import with_references


class Estimation(NamedTuple):
    """How the groups' networks came about."""

    measure: str
    chosen_by: str | None  # The criterion by which each fit chose its alpha, if they did.
    steps: Sequence[str]
    treatments: Treatments | None


def group_sizes(result: ComparedGroups) -> str:
    sizes = [
        f"{quoted(name)} ({rows:,} rows)" for name, rows in zip(result.groups, result._rows, strict=True)
    ]
    return f"{', '.join(sizes[:-1])} and {sizes[-1]}"


def draws(result: ComparedGroups) -> str:
    moved = "subjects" if result._by_subject else "rows"
    if result._resampled:
        return f"{counted(result.n_permutations, 'resample')} of each group's own {moved}, moved to one shared network"
    how = "within each subject" if result.paired else "between the groups"
    if result.paired and result._by_subject:
        moved, how = "subjects' sets of rows", "between the groups, within each subject whom several have"
    return f"{counted(result.n_permutations, 'random reassignment')} of the {moved} {how}"


def methods(result: ComparedGroups, estimation: Estimation) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    penalty = f"one penalty for every fit, alpha = {result.fits[0].alpha:.4g}"
    if estimation.chosen_by is not None:
        variant = "glasswork's variant of " * (estimation.chosen_by != "ebic")
        penalty = f"each fit's penalty chosen by {variant}the extended BIC (Foygel & Drton, 2010)"
    summed = "their absolute values"
    if result._resampled:
        summed = "their values, each with its sign in the shared network"
    parts = [
        *estimation.steps,
        f"Gaussian graphical models of {counted(len(result.names), 'variable')} were estimated in the groups "
        f"{group_sizes(result)} from their {estimation.measure}, by the graphical lasso (Friedman et al., 2008), "
        f"with {penalty}, in glasswork {__version__}.",
        *about_categories(result.fits[0]),
        f"The largest duality gap of those fits was {max(fit.gap for fit in result.fits):.1e} per variable.",
        f"The networks were compared (after van Borkulo et al., 2023) by estimating them again in {draws(result)}.",
        f"Structure was tested by the largest difference in any partial correlation (p = {result.p_structure:.2g}), "
        f"and global strength by the difference in the sum of {summed} (p = {result.p_strength:.2g}), "
        "each measured from its mean over the draws.",
        "The p-values of single edges and variables were adjusted by the largest difference in each draw "
        "(Westfall & Young, 1993).",
    ]
    if result.fits[0]._is_category is not None:
        parts.append("Edges with a category were compared level by level.")
    if result.pairwise:
        parts.append("Those of pairs of groups were adjusted by Holm's method.")
    return with_references(parts)
