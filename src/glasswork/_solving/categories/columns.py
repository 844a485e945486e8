"""Between the variables, of which users speak, and the columns, on which solvers work."""

from dataclasses import replace

from scipy.sparse import csr_array, eye_array

from ..._base.blocks import Blocks
from ..._covariance.sources.whitened import WhitenedSource, congruent
from ..results.by_level import ByLevel
from ..results.fit import GraphFit
from ..screening.blocks import components_of


def among_columns(blocks: Blocks, graph: csr_array) -> csr_array:
    """The mask that joins all the columns of neighbours in that graph, and those of one variable."""
    joined = csr_array(graph.astype(bool) + eye_array(len(blocks.names), dtype=bool))
    mask = joined[blocks.owners][:, blocks.owners]
    mask.setdiag(False)
    mask.eliminate_zeros()
    return mask.sorted_indices()


def by_variable(fit: GraphFit, blocks: Blocks) -> GraphFit:
    """A fit among the columns, as one among their variables."""
    by_level = ByLevel(blocks, fit.precision)
    precision = by_level.among_variables()
    return replace(
        fit, precision=precision, labels=components_of(precision), names=blocks.names, _by_level=by_level
    )


def whitened_precision(source: WhitenedSource, precision: csr_array) -> csr_array:
    return congruent(source.restoring.T, precision)


def unwhitened(fit: GraphFit, source: WhitenedSource) -> GraphFit:
    """A fit of the whitened columns, as one of the variables in their own basis."""
    restored = replace(
        fit,
        precision=congruent(source.transform.T, fit.precision),
        objective=fit.objective + source.logdet,
        _location=source.inner.location,
    )
    return by_variable(restored, source.inner_blocks)
