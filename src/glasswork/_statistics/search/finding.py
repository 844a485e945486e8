"""One search, from a starting graph to the fit and the pairs, in the positions of S. It says nothing to the user."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.whitened import WhitenedSource
from ..._covariance.stepwise import correlations_among, correlations_of
from ..._solving.results.edge_tables import symmetric
from ..._solving.results.fit import GraphFit
from ..._solving.running.execution import Execution
from ..selection.problem import GraphProblem
from .candidates import columns_of
from .fitting import fit_on
from .pairs import WeighedPairs
from .prior import Prior
from .sampling import REPORTED_ABOVE, Sampled, sample
from .space import SearchSpace
from .strata import has_strata, within_strata
from .variables import Variables
from .weighing import estimate_partials

# Its neighbours determine a variable if they leave less than this share of its variance, which no fit could certify.
_DETERMINED = 1e-8
_SUSPECT = 1e-5  # The chain's regressions have a ridge, and cannot tell any less from none.


class SearchOutcome(NamedTuple):
    """The `determined` variables, which include the copies and their originals, have a ridge in the fit."""

    fit: GraphFit
    pairs: WeighedPairs
    variables: Variables
    determined: Array
    ridge_for_all: float
    prior: Prior
    sweeps: int
    disputed: float


def find(problem: GraphProblem, start: csr_array, seed: int, prior: Prior | None = None) -> SearchOutcome:
    """From the non-zeros of `start`. A `prior` that is given is held, and otherwise it is learned."""
    evidence = problem.evidence
    screening = vars(problem).pop("screening", None)  # Its pairs are large, so the problem lets go of them.
    execution = Execution(problem.n_jobs, problem.client)
    space = SearchSpace(evidence, start, problem.penalty.zeros, execution, screening and screening.pairs)
    del screening
    variables = space.variables
    sampled = sample(space, seed, prior)
    weighed, joined = _weighed(space, sampled)
    if has_strata(evidence):
        held = within_strata(evidence, weighed, joined, sampled.chain.position.prior)
        joined &= held > REPORTED_ABOVE
        weighed = replace(weighed, probabilities=np.minimum(weighed.probabilities, held))
    first = np.append(weighed.first[joined], variables.originals)
    second = np.append(weighed.second[joined], variables.copies)
    residuals = sampled.chain.state.least_residuals(sampled.chain.candidates.frames)
    suspects = np.intersect1d(variables.visited[residuals < _SUSPECT], [first, second])
    explained = _determined(evidence, symmetric(first, second, np.ones(len(first)), problem.p), suspects)
    determined = np.union1d(explained, [variables.copies, variables.originals])
    outcome = sampled.chain.position.prior, sampled.sweeps, sampled.disputed
    del space, sampled  # The fit needs their memory.
    fit, ridge = fit_on(problem, first, second, determined)
    pairs = WeighedPairs.joined(weighed, _copied(evidence, variables))
    if evidence.source.blocks is not None:
        pairs = pairs.among_blocks(WhitenedSource(evidence.scored))
    if evidence.scored is not evidence.source:  # Lost directions shift the fit, and not the search.
        pairs = pairs.widened(
            fit, fit_on(replace(problem, source=evidence.scored), first, second, determined).fit
        )
    return SearchOutcome(fit, pairs, variables, determined, ridge, *outcome)


def _determined(evidence: Evidence, graph: csr_array, suspects: Array) -> Array:
    """Those whose correlations with their neighbours are singular, in a direction that involves them."""
    found = np.zeros(len(suspects), bool)
    for k, j in enumerate(suspects):
        source = evidence.scored if evidence.source.blocks is None else evidence.whitened
        family = np.append(j, graph.indices[graph.indptr[j] : graph.indptr[j + 1]])
        values, vectors = np.linalg.eigh(correlations_among(source, columns_of(evidence.starts, family)))
        own = vectors[: evidence.starts[j + 1] - evidence.starts[j], values < _DETERMINED]
        found[k] = np.sum(own**2) > _DETERMINED
    return np.asarray(suspects[found])


def _weighed(space: SearchSpace, sampled: Sampled) -> tuple[WeighedPairs, Array]:
    """The candidates, and which of them the sampler reports."""
    candidates = sampled.chain.candidates
    rows, slots = candidates.pairs
    estimates = np.empty(len(slots))
    errors = np.empty(len(slots))
    estimate_partials(candidates, sampled.chain.state, rows, slots, estimates, errors)
    first, second = np.sort(space.ends(candidates.keys), axis=0)
    pairs = WeighedPairs(
        first=first,
        second=second,
        probabilities=sampled.probabilities,
        correlations=candidates.marginals(slots).astype(np.float64),
        estimates=estimates,
        errors=errors,
    )
    return pairs, sampled.chain.are_edges()


def _copied(evidence: Evidence, variables: Variables) -> WeighedPairs:
    correlations = correlations_of(evidence.source, *evidence.starts[[variables.originals, variables.copies]])
    return WeighedPairs(
        first=variables.originals,
        second=variables.copies,
        probabilities=np.ones(len(correlations)),
        correlations=correlations,
        estimates=correlations,
        errors=np.full(len(correlations), max(evidence.n - 3, 1) ** -0.5),
    )
