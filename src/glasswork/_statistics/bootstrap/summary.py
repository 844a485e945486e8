"""From the graphs of many resamples to frequencies, intervals and stability.

In a list of graphs, the first is that of the rows as they are.
"""

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._solving.results.edge_tables import have_signs
from ..units import RowUnits
from .differences import MOST_COMPARED, Compared
from .graphs import MEASURES, Graph, by_edge

# So many of a variable's pairs pass for possible edges by chance. They make up for the weak edges that do not.
_BY_CHANCE = 3
_NEARLY_ONE = 1 - 1e-6


class Summary:
    """With `unshrunken` graphs, intervals are for the truth. Otherwise they are percentiles of the fits."""

    def __init__(self, graphs: list[Graph], evidence: Evidence, confidence: float) -> None:
        self._evidence = evidence
        self._confidence = confidence
        self._p = len(evidence.source.variables)
        self._fitted = without_bias(graphs, self._p)
        unshrunken = [graph.unshrunken for graph in graphs if graph.unshrunken is not None]
        self._unshrunken = without_bias(unshrunken, self._p) if unshrunken else []
        # A standard error is uncertain both from few resamples and from few rows, blocks or subjects to draw.
        self._freedom = 1 / (1 / (len(graphs) - 2) + 1 / max(RowUnits.of(evidence).size - 1, 1))

    def edges(self, is_penalized: bool) -> dict[str, Array]:
        """For each pair that is an edge anywhere. Where the intervals are for the truth, they hold the estimate."""
        original, *resamples = self._fitted
        keys = np.unique(np.concatenate([graph.keys for graph in self._fitted]))
        included = np.searchsorted(keys, np.concatenate([graph.keys for graph in resamples]))
        rows, columns = np.divmod(keys, self._p)
        figures = np.zeros((4, len(keys)))
        sized, parts = by_edge([graph.among(keys) for graph in self._unshrunken or self._fitted])
        for part, values in parts:
            ends = self._edge_intervals(sized[part], values)
            figures[:, np.searchsorted(keys, sized[part])] = values[:, 0], values[:, 1:].mean(axis=1), *ends
        # Every resample shares each variable's attenuation, so the intervals reach as much further from zero.
        attenuation = self._evidence.attenuation
        further = (figures[2:] / (attenuation[rows] * attenuation[columns])).clip(-1, 1)
        lower, upper = np.minimum(figures[2], further[0]), np.maximum(figures[3], further[1])
        estimates, more = original.at(keys), {}
        if self._unshrunken:
            if is_penalized:
                estimates, more = np.where(estimates != 0, figures[0], 0), {"penalized": estimates}
            within = np.where(estimates != 0, estimates, lower)
            lower, upper = np.minimum(lower, within), np.maximum(upper, within)
        return {
            "row": rows,
            "column": columns,
            "partial_correlation": estimates,
            "inclusion": np.bincount(included, minlength=len(keys)) / len(resamples),
            "mean": figures[1],
            "lower": lower,
            "upper": upper,
        } | more

    def _edge_intervals(self, keys: Array, values: Array) -> Array:
        if not self._unshrunken:
            return self._percentiles(values[:, 1:].T)
        z = np.arctanh(values.clip(-_NEARLY_ONE, _NEARLY_ONE))
        errors = np.sqrt(np.maximum(z[:, 1:].var(axis=1, ddof=1), self._least_variances(keys)))
        signed = self._have_signs(keys)
        ends = np.tanh(np.where(signed, z[:, 0], z[:, 1:].mean(axis=1)) + self._margins(errors))
        return np.where(signed, ends, np.maximum(ends, 0))

    def _least_variances(self, keys: Array) -> Array:
        """Of Fisher's z, by the evidence. Resamples cannot fill an empty cell, or link two blocks of rows."""
        if not len(keys):
            return np.zeros(0)
        rows, efficiency, tails, _ = self._evidence.of_variables(*np.divmod(keys, self._p))[0].T
        return np.asarray(tails / np.maximum(rows * efficiency, 1e-6))

    def _have_signs(self, keys: Array) -> Array:
        return have_signs(self._fitted[0].is_category, *np.divmod(keys, self._p))

    def compared_edges(self) -> Compared:
        original = self._fitted[0]
        strongest = original.keys[np.argsort(-np.abs(original.partials), kind="stable")[:MOST_COMPARED]]
        keys = np.sort(strongest)
        values = np.array([graph.at(keys) for graph in self._unshrunken or self._fitted])
        least = np.zeros(len(keys))
        if self._unshrunken:
            values[0] = np.where(self._have_signs(keys), values[0], values[1:].mean(axis=0))
            least = self._least_variances(keys) * (1 - values[0] ** 2) ** 2
        return Compared.of("edge", keys, values[None], self._freedom, least)

    def nodes(self, sides: Array) -> tuple[dict[str, Array], list[Compared]]:
        """A sum of shrunken edges errs low, and one of unshrunken edges high, so intervals and tests allow for both."""
        versions = [self._fitted]
        if self._unshrunken:
            possible = self._possible_edges()
            versions.append([graph.among(possible) for graph in self._unshrunken])
        values = np.array([[graph.centralities(self._p, sides) for graph in graphs] for graphs in versions])
        strongest = np.sort(np.argsort(-values[0, 0, 0], kind="stable")[:MOST_COMPARED])
        table: dict[str, Array] = {}
        compared = []
        for name, own in zip(MEASURES, values.transpose(2, 0, 1, 3), strict=True):
            lower, upper = self._node_intervals(own)
            lower = np.maximum(lower, 0) if name.endswith("strength") else lower
            table |= {name: own[0, 0].copy(), f"{name}_lower": lower, f"{name}_upper": upper}
            compared.append(Compared.of(name, strongest, own[..., strongest], self._freedom))
        return table, compared

    def _possible_edges(self) -> Array:
        """The keys of the fit's edges, and of any other pair that stands out a little."""
        from scipy.special import ndtri

        pairs = self._unshrunken[0]
        least = -ndtri(min(_BY_CHANCE / (2 * self._p), 0.5)) * np.sqrt(self._least_variances(pairs.keys))
        return np.union1d(self._fitted[0].keys, pairs.keys[np.abs(pairs.partials) > least])

    def _node_intervals(self, values: Array) -> Array:
        """`values` are by version, graph and node."""
        if not self._unshrunken:
            return self._percentiles(values[0, 1:])
        lower, upper = values[:, 0] + self._margins(values[:, 1:].std(axis=1, ddof=1))
        return np.array([lower.min(axis=0), upper.max(axis=0)])

    def _percentiles(self, values: Array) -> Array:
        return np.quantile(values, [(1 - self._confidence) / 2, (1 + self._confidence) / 2], axis=0)

    def _margins(self, errors: Array) -> Array:
        from scipy.special import stdtrit

        return np.multiply.outer([-1, 1], stdtrit(self._freedom, (1 + self._confidence) / 2) * errors)


def without_bias(graphs: list[Graph], p: int) -> list[Graph]:
    """Chance adds to the square of a size without a sign: once in the estimate, and as much again in each resample."""
    original, *resamples = graphs
    if original.is_category is None:
        return graphs
    keys, parts = by_edge(graphs)
    bias = np.concatenate(
        [(np.median(sizes[:, 1:], axis=1) ** 2 - sizes[:, 0] ** 2) * (sizes[:, 0] != 0) for _, sizes in parts]
        or [[]]
    )
    bias = np.maximum(bias, 0) * ~have_signs(original.is_category, *np.divmod(keys, p))
    squares = (
        np.maximum(graph.partials**2 - 2 * bias[np.searchsorted(keys, graph.keys)], 0) for graph in resamples
    )
    return [original] + [
        graph._replace(partials=np.copysign(np.sqrt(own), graph.partials))
        for graph, own in zip(resamples, squares, strict=True)
    ]


def summarise_dropping(original: Graph, graphs: dict[float, list[Graph]], sides: Array) -> dict[str, Array]:
    """For each subsample, the share of rows dropped and its centralities' correlation with the original's."""
    p = len(sides)
    reference = _unit(original.centralities(p, sides))
    pairs = [(share, graph) for share, group in graphs.items() for graph in group]
    agreement = np.array(
        [(_unit(graph.centralities(p, sides)) * reference).sum(axis=1) for _, graph in pairs]
    )
    columns = dict(zip(MEASURES, agreement.reshape(-1, len(MEASURES)).T.clip(-1, 1), strict=True))
    return {"dropped": np.array([share for share, _ in pairs])} | columns


def _unit(rows: Array) -> Array:
    """Centred, of length one. Nodes that are all alike have no ranking, and correlate with nothing."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.divide(centred, lengths, out=np.zeros_like(centred), where=lengths > 1e-12)
