"""What shows only in the estimate itself."""

from collections.abc import Iterator

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.wording import Message, Wording
from ...._covariance.sources.source import Source

# Then one alpha is some thirty times as strong for one variable's edges as for another's.
_WIDEST_VARIANCE_RATIO = 1e3


def lone_variable(source: Source) -> Iterator[Finding]:
    if source.p == 1:
        cause = f"{quoted(source.names[0])} is the only variable, so there is nothing to join it to."
        yield Finding("one-variable", tuple(source.names), Message(cause))


def unequal_units(source: Source) -> Iterator[Finding]:
    variances = source.variances
    if variances.max() > _WIDEST_VARIANCE_RATIO * variances.min() > 0:
        largest = source.names[int(variances.argmax())]
        least = source.names[int(variances.argmin())]
        cause = (
            f"The variance of {quoted(largest)} is {variances.max() / variances.min():.2g} times that of "
            f"{quoted(least)}, so one alpha treats them very differently."
        )
        remedy = "correlation is probably wanted: " + Wording("use it instead", "leave out --covariance")
        yield Finding("units", (largest, least), Message(cause, remedy))
