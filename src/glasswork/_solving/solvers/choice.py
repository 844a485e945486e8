"""Whether a block's W is kept sparse, lean or in full. The answer is left with the referee."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import TooLargeError
from ..._base.types import Array
from ..._kernels.sparse_rows import SparseRows
from ..._runtime.limits import ALWAYS_FREE, available_bytes, stated_bytes
from ..._runtime.memory import reserved
from ..certificate.correction import without_a_bound
from ..problem.block import Component, make_block
from ..problem.penalty import Penalty
from .dense.glasso import LARGEST_UNBATCHED
from .dense.lean import LeanGlasso
from .in_full import solve_in_full
from .listing import Listing
from .referee import Ending, Referee, Settings
from .sparse.method import SparseGlasso
from .start import Dual, OfferSnapshot, Start

# Measured on chains, lattices, genomes and expression data. Below these sizes the full form is as fast, and
# past that share of its entries a dense row is as quick to read as a sparse one.
SPARSE_FROM, _LEAN_FROM = 500, 4000
_SPARSE_WHILE_SHARE, _LISTED_SHARE, _ENTRIES_PER_PAIR = 1 / 25, 1 / 24, 6
# Bytes for each entry of a sparse W, while it is being repacked, and for each entry of a lean one.
_SPARSE_BYTES, LEAN_BYTES = 80, 8
_FLOAT32_REACHES = 1e-10


class Ways(NamedTuple):
    """What may be tried, in this order: a sparse W of so many entries, a lean one, and the block in full."""

    sparse_entries: float
    lean: bool
    in_full: bool
    pairs_per_row: int


def full_bytes(penalty: Penalty, solver: str) -> int:
    """For each entry: four float64 matrices, one more for a matrix of penalties, and two for a primal solver."""
    full = penalty.matrix is not None or penalty.zeros is not None or penalty.free is not None
    return 8 * (4 + full + 2 * (solver in ("p-glasso", "dp-glasso")))


def can_be_listed(penalty: Penalty, solver: str) -> bool:
    """Whether the box can be kept on a list of pairs, as the sparse and lean methods need."""
    if solver != "auto" or penalty.matrix is not None:
        return False
    return penalty.free is not None or bool(
        penalty.level and (penalty.weights is None or penalty.weights.all())
    )


def solve_component(
    component: Component, start: Start, referee: Referee, keep: OfferSnapshot | None = None
) -> Callable[[], Dual | None]:
    """Returns the way to W, for the next point of a path. `keep` is offered the state after each sweep."""
    solving, ways = _Solving(component, start, referee, keep), _ways(component, start, referee.settings)
    if not ((ways.sparse_entries or ways.lean) and solving.on_a_list(ways)):
        if not ways.in_full:
            raise TooLargeError(
                f"A component of {referee.size:,} variables does not fit in the memory that is free."
            )
        with reserved(full_bytes(component.penalty, referee.settings.solver) * referee.size**2):
            solving.in_full()
    return solving.dual


def _ways(component: Component, start: Start, settings: Settings) -> Ways:
    size, penalty, pairs = len(component.variables), component.penalty, component.pairs
    if size < SPARSE_FROM:
        return Ways(0, False, True, 0)
    needed = full_bytes(penalty, settings.solver) * size**2
    free = stated_bytes() if needed < ALWAYS_FREE else available_bytes()
    in_full = needed <= free
    if not can_be_listed(penalty, settings.solver) or (in_full and settings.history):
        return Ways(0, False, in_full, 0)
    lean = LEAN_BYTES * size**2 <= free and not (
        in_full and (size < _LEAN_FROM or settings.tol < _FLOAT32_REACHES)
    )
    entries = free / _SPARSE_BYTES
    if in_full or lean:
        entries = min(entries, _SPARSE_WHILE_SHARE * size**2)
        earlier = [len(part.were) for part in start.carried or [] if isinstance(part.W, np.ndarray)]
        was_dense = max(earlier, default=0) > max(size / 2, _LEAN_FROM)
        unknown = pairs is None and penalty.free is None and size < _LEAN_FROM
        if was_dense or unknown or (pairs is not None and _ENTRIES_PER_PAIR * len(pairs.rows) > entries):
            entries = 0
    if size > (settings.dense_up_to or size):
        lean = in_full = False
    return Ways(entries, lean, in_full, max(8, int(min(_LISTED_SHARE * size, free / (200 * size)))))


class _Solving:
    """One block on its way through the methods, which may lay it out in another order."""

    def __init__(
        self, component: Component, start: Start, referee: Referee, keep: OfferSnapshot | None
    ) -> None:
        self._component, self._start, self._referee = component, start, referee
        self._places, self._deviations = np.arange(referee.size), np.sqrt(component.variances)
        self._reordered = False
        self._covariance: Callable[[], Array | SparseRows | None] = lambda: None
        if keep is not None:
            referee.after_sweep = lambda method: keep(
                lambda: (method.precision().permuted(self._places), self._dual(method.covariance()))
            )

    def dual(self) -> Dual | None:
        return None if (W := self._covariance()) is None else self._dual(W)

    def on_a_list(self, ways: Ways) -> bool:
        """False if the block is still to be solved in full."""
        size, tol, team = self._referee.size, self._referee.settings.tol, self._referee.team
        listing = Listing(self._component, team, ways.pairs_per_row)
        last_resort = not (ways.lean or ways.in_full)
        if (
            listing.complete
            and len(listing.bounds.S) * (1 if last_resort else _ENTRIES_PER_PAIR) < ways.sparse_entries
        ):
            sparse = partial(SparseGlasso, listing, self._start, tol, team, most=ways.sparse_entries)
            with reserved(_SPARSE_BYTES * ways.sparse_entries):
                if self._run(sparse, listing, last_resort=last_resort):
                    return True
        if not ways.lean or (ways.in_full and not listing.complete):
            return False
        self._reorder()
        listing = listing.reordered(self._component, self._places)
        with reserved(LEAN_BYTES * size**2):
            return self._run(
                partial(LeanGlasso, listing, self._start, team), listing, last_resort=not ways.in_full
            )

    def in_full(self) -> None:
        if self._referee.settings.solver == "auto" and self._referee.size > LARGEST_UNBATCHED:
            self._reorder()
        W = solve_in_full(make_block(self._component, self._referee.team), self._referee, self._start)
        self._finish(lambda: W)

    def _run(self, new_method: Callable[..., Any], listing: Listing, *, last_resort: bool) -> bool:
        """Whether this kind of method has had the last word."""
        referee = self._referee
        method = new_method()
        ending = referee.run(method, getattr(method, "has_filled_in", None))
        if last_resort and ending in (Ending.BROKE, Ending.STALLED):
            del method
            method = new_method(careful=True)
            ending = referee.run(method, getattr(method, "has_filled_in", None))
        if not referee.satisfied:
            out_of_sweeps = referee.finished and referee.size >= _LEAN_FROM
            if not (last_resort or out_of_sweeps) or (
                ending is Ending.UNSUITED and not method.is_near_optimum()
            ):
                return False
            if ending is not Ending.BROKE:
                referee.consider(method.certify())
            if ending is not Ending.BROKE and referee.best.gap == math.inf:
                referee.consider(without_a_bound(listing.bounds, method.precision(), referee.settings.tol))
        self._finish(method.covariance if referee.satisfied else lambda: None)
        return True

    def _reorder(self) -> None:
        """Neighbours in a table are often neighbours in the graph, and those converge slowly in one batch.

        Steps of the golden ratio scatter them.
        """
        if not self._reordered:
            order = np.argsort(np.arange(self._referee.size) * 0.6180339887498949 % 1)
            self._places, self._reordered = np.argsort(order), True
            self._component = self._component.reordered(order)
            self._start = self._start.reordered(order, self._places)
            self._referee.best = self._referee.best._replace(theta=self._referee.best.theta.permuted(order))

    def _finish(self, covariance: Callable[[], Array | SparseRows | None]) -> None:
        self._covariance, best = covariance, self._referee.best
        self._referee.best = (
            best._replace(theta=best.theta.permuted(self._places)) if self._reordered else best
        )

    def _dual(self, W: Array | SparseRows) -> Dual:
        return Dual(W, self._places, self._deviations)
