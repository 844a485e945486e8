"""What shows only in the estimate itself."""

from collections.abc import Hashable, Sequence

from ...._base.findings import Finding
from ...._base.phrases import listed, quoted
from ...._base.telling import tell
from ...._base.wording import Message, Wording, argument
from ...._covariance.sources.source import Source

# Then one alpha is some thirty times as strong for one variable's edges as for another's.
_WIDEST_VARIANCE_RATIO = 1e3


def check_lone_variable(source: Source, others: Sequence[Hashable]) -> None:
    """If the table has `others`, which were set aside, it was not read as it was meant."""
    if len(source.variables) == 1:
        cause = f"{quoted(source.variables[0])} is the only variable, so there is nothing to join it to."
        if others:
            remedy = "name the variables in " + argument("columns")
            raise ValueError(Message(f"{cause} Set aside: {listed(others)}.", remedy))
        tell(Finding("one-variable", tuple(source.variables), Message(cause), "note"))


def note_unequal_units(source: Source) -> None:
    variances = source.variances
    if 0 < (lowest := float(variances.min())) < variances.max() / _WIDEST_VARIANCE_RATIO:
        largest = source.names[int(variances.argmax())]
        least = source.names[int(variances.argmin())]
        cause = (
            f"The variance of {quoted(largest)} is {float(variances.max()) / lowest:.2g} times that of "
            f"{quoted(least)}, so one alpha treats them very differently."
        )
        remedy = "correlation is probably wanted: " + Wording("use it instead", "leave out --covariance")
        tell(Finding("units", (largest, least), Message(cause, remedy), "note"))
