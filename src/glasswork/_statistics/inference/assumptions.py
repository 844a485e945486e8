"""Signs that the graph is not as sparse as the tests assume."""

from ..._base.telling import warn
from ..._base.wording import Message, argument
from ..._covariance.evidence.pairs import Evidence
from ..factors.choice import hidden_factors


def check_sparsity(evidence: Evidence) -> None:
    table = evidence.table
    if (table is None or not (table.factors or table.hidden)) and hidden_factors(evidence):
        cause = (
            "With so few rows the edge tests assume a sparse graph, but a common factor joins all the variables, "
            "so more discoveries may be false than is stated."
        )
        warn(Message(cause, "take it out with " + argument("factors", "auto")))
