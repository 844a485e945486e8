"""Signs that the graph is not as sparse as the de-biased tests assume."""

from ..._base.wording import Message, Wording, argument
from ..factors.choice import hidden_factors
from .debiased import DebiasedPartials
from .error_model import ErrorModel

_ASSUMED = "With so few rows the edge tests assume a sparse graph, but "
_SO = ", so more discoveries would be false than is stated."
_FEW_CROWDED = 0.05  # Of the variables.


def against_sparsity(model: ErrorModel, partials: DebiasedPartials) -> Message | None:
    table = model.evidence.table
    if (table is None or not (table.factors or table.hidden)) and hidden_factors(model.evidence):
        remedy = "take it out with " + argument("factors", 1)
        return Message(_ASSUMED + "a common factor joins all the variables" + _SO, remedy)
    if partials.n_crowded > _FEW_CROWDED * model.source.p:
        crowded = (
            f"{partials.n_crowded:,} variables have more neighbours than {model.n:,} samples can sort out"
        )
        return Message(_ASSUMED + crowded + _SO, "use fewer variables", Wording("", "leave out --fdr"))
    return None
