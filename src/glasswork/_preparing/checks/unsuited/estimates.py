"""What shows only in the estimate itself."""

from collections.abc import Iterator

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.wording import Message, Wording, argument
from ...._covariance.confounders.factor_count import dominant_share
from ...._covariance.sources.source import Source
from ...._covariance.table import Table

# Then one alpha is some thirty times as strong for one variable's edges as for another's.
_WIDEST_VARIANCE_RATIO = 1e3
# Among fewer variables, a share of under half is as likely to be their own links as something hidden.
_FEWEST_CONFOUNDED = 20


def common_factor(source: Source, table: Table | None) -> Iterator[Finding]:
    if (table is None or not table.factors) and (share := dominant_share(source, table)):
        cause = f"One common factor holds {share:.0%} of the variance, and joins variables that have no direct link."
        lead = "to see the graph beneath it, " + ("give the table itself and " if table is None else "")
        message = Message(
            cause,
            lead + "add " + argument("factors", "auto"),
            "name its cause with " + argument("adjust"),
            "if it is part of what you study, add " + argument("factors", 0),
        )
        spoils = source.p >= _FEWEST_CONFOUNDED or share > 0.5
        yield Finding("common-factor", (), message, "warning" if spoils else "note")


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
