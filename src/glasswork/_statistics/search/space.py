"""What a search covers: its variables, and the candidate pairs among them."""

import numpy as np
from scipy.sparse import csr_array

from ..._base.keys import are_among, united
from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._runtime.parallel import as_finished
from ..._solving.problem.pairs import Pairs
from ..._solving.running.execution import Execution
from .candidates import Candidates, Frames, PairSlots, Tails, columns_of, keys_of, offsets, shrink_thin_pairs
from .reading import reader_of
from .variables import variables_of

ALL_PAIRS_UP_TO = 128  # Variables. Beyond this, choosing candidates is quicker than weighing every pair.
COSTLY_FROM = 10_000  # Columns. From here, passes over all the pairs take much of a search's time.
_FILLED_AT_ONCE = 512
_VISITS_WORTH_A_THREAD = 4000  # About a millisecond.
# The odds of the lasso's edges are multiplied by this. Its shrinkage sees weak edges that the regressions miss.
_LASSO_ODDS = 1.5
# Below this share of the typical evidence, a pair's z is not that of the learned strengths, and its odds fall in step.
_THIN = 0.5
FEWEST_ROWS = 30  # With fewer, a correlation is uncertain by 0.2.


class SearchSpace:
    """Pairs are known by their keys among the visited variables, which are numbered in the order of the visit.

    `screened` are the largest entries of S, if the lasso has found them. They can stand in for a costly pass.
    """

    def __init__(
        self,
        evidence: Evidence,
        start: csr_array,
        zeros: csr_array | None,
        execution: Execution,
        screened: Pairs | None = None,
    ) -> None:
        p = len(evidence.source.variables)
        first, second = _forbidden(evidence, zeros)
        self.evidence = evidence
        self.variables = variables_of(evidence, first * p + second)
        visited = self.variables.visited
        self.size = len(visited)
        self.sizes = np.diff(evidence.starts)[visited]
        self.columns = columns_of(evidence.starts, visited)
        blocks = evidence.source.blocks
        self.is_category = np.zeros(self.size, bool) if blocks is None else blocks.is_category[visited]
        self._numbers = np.full(p, -1)
        self._numbers[visited] = np.arange(self.size)
        self.start = self.keys(*start.nonzero())
        self._forbidden = self.keys(first, second)
        self.reader = reader_of(evidence.scored, self.columns)
        self.execution = execution
        self.screened: Pairs | None = None  # By the numbers of the visited columns, and -1 for any other.
        if (
            screened is not None
            and blocks is None
            and len(self.columns) >= COSTLY_FROM
            and np.allclose(evidence.source.variances, 1)
        ):
            numbers = np.full(evidence.source.p, -1, np.int32)
            numbers[self.columns] = np.arange(len(self.columns))
            self.screened = screened.renumbered(numbers)

    @property
    def n_pairs(self) -> int:
        return self.size * (self.size - 1) // 2 - len(self._forbidden)

    @property
    def is_small(self) -> bool:
        return self.size <= ALL_PAIRS_UP_TO

    @property
    def looks_like_noise(self) -> bool:
        """Then a prior that learned could talk itself into a graph."""
        return not len(self.start)

    def threads_for(self, visits: int) -> int | None:
        """The `n_jobs` for chains that each weigh so many pairs."""
        return self.execution.n_jobs if visits > _VISITS_WORTH_A_THREAD else 1

    def keys(self, first: Array, second: Array) -> Array:
        """Of the different pairs among those, whose ends are positions among all variables, that the search visits."""
        first = self._numbers[first]
        second = self._numbers[second]
        visited = (first >= 0) & (second >= 0) & (first != second)
        return united(keys_of(first[visited], second[visited], self.size))

    def ends(self, keys: Array) -> tuple[Array, Array]:
        """As positions among all variables."""
        first, second = np.divmod(keys, self.size)
        return self.variables.visited[first], self.variables.visited[second]

    def by_variable(self, keys_of_columns: Array) -> Array:
        """The keys of the pairs of variables that have those pairs of columns."""
        if len(self.columns) == self.size:
            return keys_of_columns
        owners = np.repeat(np.arange(self.size), self.sizes)
        first, second = owners[np.array(np.divmod(keys_of_columns, len(owners)))]
        return keys_of(first, second, self.size)[first != second]

    def every_pair(self) -> Array:
        return keys_of(*np.triu_indices(self.size, 1), self.size)

    def candidates(self, keys: Array, hubs: Array | None = None) -> Candidates:
        """Those sorted pairs, without the forbidden ones. The `hubs`, a mask, are regressed only on each other."""
        keys = keys[~are_among(keys, self._forbidden)]
        evidence, tail_factors = self.evidence.of_variables(*self.ends(keys))
        share_of_rows = evidence[:, 0] * evidence[:, 1] / self.evidence.typical_worth
        leanings = np.minimum(share_of_rows / _THIN, 1.0)
        leanings[are_among(keys, self.start)] *= _LASSO_ODDS
        first, second = np.divmod(keys, self.size)
        rows, others = np.concatenate([first, second]), np.concatenate([second, first])
        order = np.argsort(rows * self.size + others)
        rows, others, pairs = rows[order], others[order].astype(np.int32), order % max(len(keys), 1)
        slots = np.empty(len(order), np.int32)
        slots[order] = np.arange(len(order))
        framed = slice(None) if hubs is None else ~hubs[rows] | hubs[others]
        places = np.full(len(order), -1, np.int32)
        frames, places[framed] = self._frames(rows[framed], others[framed])
        tails = None
        if self.is_category.any():
            tails = Tails(offsets(self.sizes[first] * self.sizes[second])[pairs], tail_factors)
        return Candidates(
            starts=offsets(np.bincount(rows, minlength=self.size)),
            others=others,
            mirrors=np.roll(slots, len(keys))[order],
            places=places,
            leanings=leanings.astype(np.float32)[pairs],
            evidence=evidence.astype(np.float32)[pairs],
            pairs=PairSlots(first, slots[: len(keys)].astype(np.int64)),
            keys=keys,
            frames=frames,
            tails=tails,
        )

    def _frames(self, rows: Array, others: Array) -> tuple[Frames, Array]:
        """And the places of the `others` in them."""
        noise = self.evidence.unshared_noise[self.columns]
        noise = noise if noise.any() else noise[:0]
        has_thin_pairs = (self.evidence.overlap < 1).any()
        if self.is_small and not has_thin_pairs:
            frames = Frames.shared(self.sizes, noise, self.size)
            places, parts = frames.layout["own_place"][others], [range(1)]
        else:
            frames, places = Frames.apart(self.sizes, noise, rows, others)
            parts = [range(self.size)[at:][:_FILLED_AT_ONCE] for at in range(0, self.size, _FILLED_AT_ONCE)]
        list(as_finished(self.reader.fill, parts, shared=(frames,), n_jobs=self.execution.n_jobs))
        if has_thin_pairs:
            shrink_thin_pairs(frames, self.evidence.overlap, self.columns)
        return frames, places


def scant_pairs(evidence: Evidence) -> Array | None:
    """A mask of those, besides the thin ones, with few rows where most have many. They would drown the rest."""
    if evidence.counts is None:
        return None
    scant = (evidence.counts < min(FEWEST_ROWS, evidence.n / 4)) & ~np.eye(evidence.source.p, dtype=bool)
    return evidence.by_variable(scant if evidence.thin is None else scant & ~evidence.thin)


def _forbidden(evidence: Evidence, zeros: csr_array | None) -> tuple[Array, Array]:
    """Both ways round: the forced zeros, and the pairs that share too few rows."""
    thin = None if evidence.thin is None else evidence.by_variable(evidence.thin)
    masks = [mask for mask in (zeros, thin, scant_pairs(evidence)) if mask is not None]
    first, second = np.concatenate([np.empty((2, 0), np.int64), *(mask.nonzero() for mask in masks)], axis=1)
    return first, second
