"""Signs that the estimate is not as unbiased, or the graph not as sparse, as the tests assume."""

from ..._base.telling import warn
from ..._base.wording import Message, argument
from ..._covariance.confounders.factor_count import dominant_share
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.source import Source
from ..._covariance.table import Table
from ..biases import note_discounts, tell_of_biases


def check_table(evidence: Evidence, table: Table) -> None:
    tell_of_biases(evidence)
    note_discounts(evidence)
    if table.filled:
        cause = "Filled gaps count as observed and blur the variables, so edge tests find false edges."
        warn(Message(cause, "use " + argument("missing", "em"), argument("missing", "pairwise")))


def check_sparsity(source: Source, table: Table | None) -> None:
    if (table is None or not table.factors) and dominant_share(source, table):
        cause = (
            "With so few rows the edge tests assume a sparse graph, but a common factor joins all the variables, "
            "so more discoveries may be false than is stated."
        )
        warn(Message(cause, "take it out with " + argument("factors", "auto")))
