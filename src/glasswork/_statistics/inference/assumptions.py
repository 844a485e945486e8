"""Signs that the graph is not as sparse as the tests assume."""

from ..._base.telling import warn
from ..._base.wording import Message, argument
from ..._covariance.confounders.factor_count import dominant_share
from ..._covariance.sources.source import Source
from ..._covariance.table import Table


def check_sparsity(source: Source, table: Table | None) -> None:
    if (table is None or not table.factors) and dominant_share(source, table):
        cause = (
            "With so few rows the edge tests assume a sparse graph, but a common factor joins all the variables, "
            "so more discoveries may be false than is stated."
        )
        warn(Message(cause, "take it out with " + argument("factors", "auto")))
