"""A graph as each variable's regression on its neighbours.

That is its frame's matrix G, swept on the neighbours' columns (Goodnight 1979). Among the other columns G then has the
residual covariances, between the two kinds the coefficients, and among the swept ones minus their inverse. Only the
parts that weigh a pair are held. A move sweeps one column at a time in or out, and each is an update of rank one.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.compilation import bare_kernel, inner_kernel, merged_kernel
from ..._kernels.vectors import load, load_like, splat, store
from .candidates import LANES, Candidates, Frames, offsets

# Just above the rounding of float32 correlations. It grows until a frame of an indefinite matrix can be swept.
_RIDGE = 1e-6
LEAST_VARIANCE = 0.1 * _RIDGE
# An update's rounding goes as one over its pivot. Once those add up to this, the regression starts afresh,
_WORN = 1e7
_MOST_UPDATES = 1000  # and it does after so many in any case.
# The inverses have room for eight columns a variable, or else this many cells.
_INVERSE_CELLS = 1 << 22


class Inverses(NamedTuple):
    """Those of the swept columns' correlations, which only updates need. When `cells` is full, all are forgotten."""

    starts: Array  # By variable: where its inverse is,
    rooms: Array  # how many columns that can take, or zero if it is forgotten,
    wear: Array  # and its rounding so far.
    used: Array  # One number, of the
    cells: Array


class Squares(NamedTuple):
    """What categories add: by slot, where the `entries` of G below the diagonal of the other end's block are."""

    starts: Array
    entries: Array
    joint: Array  # Scratch, for weighing: the matrix of a pair's two blocks,
    scores: Array  # each end's z for each pair of columns,
    roots: Array  # and each end's diagonal of the two whitenings.


class Neighbourhoods(NamedTuple):
    joined: Array  # By slot, whether the pair is an edge.
    degrees: Array  # By variable: its number of neighbours,
    counts: Array  # that of its swept columns,
    residuals: Array  # its first column's variance given those,
    starts: Array  # where its frame starts in `members`, `diagonal` and `noises`,
    own_starts: Array  # and where in `own_rows`.
    members: Array  # The places of the swept columns.
    diagonal: Array  # Of G.
    noises: Array  # The noise of each swept column, times the square of its entry in G, summed.
    own_rows: Array  # Of G.
    inverses: Inverses
    squares: Squares | None
    weights: Array  # Scratch: two numbers for each swept column,
    solved: Array
    row: Array  # and two for each column of a frame.
    carried: Array

    @classmethod
    def of(cls, candidates: Candidates, joined: Array) -> "Neighbourhoods":
        frames = candidates.frames
        size = candidates.size
        starts = offsets(frames.widths)
        own_starts = offsets(frames.widths * frames.sizes)
        longest = int(frames.widths.max(initial=0)) + LANES
        cells = min(max(LANES**2 * size, _INVERSE_CELLS), 4 * size * longest**2) + longest**2
        degrees, counts, inverse_starts, rooms = np.zeros((4, size), np.int64)
        inverses = Inverses(
            inverse_starts, rooms, np.zeros(size), np.zeros(1, np.int64), aligned_empty((cells,), np.float64)
        )
        state = cls(
            joined.copy(),
            degrees,
            counts,
            np.ones(size),
            starts,
            own_starts,
            np.zeros(starts[-1], np.int32),
            np.zeros(starts[-1] + LANES),
            np.zeros(starts[-1] + LANES if len(frames.noise) else 0),
            np.zeros(own_starts[-1] + LANES),
            inverses,
            None if candidates.tails is None else _squares(candidates),
            *np.zeros((4, longest)),
        )
        _regress_all(candidates, state)
        return state

    def least_residuals(self, frames: Frames) -> Array:
        """Each variable's variance given its neighbours, in the direction of its block that has least."""
        least = self.residuals.copy()
        for i in np.flatnonzero(frames.sizes > 1):
            rows = self.own_rows[self.own_starts[i] : self.own_starts[i + 1]].reshape(frames.sizes[i], -1)
            least[i] = np.linalg.eigvalsh(rows[:, frames.own_places[i] :][:, : frames.sizes[i]])[0]
        return least


def _squares(candidates: Candidates) -> Squares:
    sizes = candidates.frames.sizes
    starts = offsets((sizes * (sizes - 1) // 2)[candidates.others])
    most = int(sizes.max())
    scratch = np.zeros((2 * most, 2 * most)), np.zeros((2, most * most)), np.zeros((2, 2 * most))
    return Squares(starts, np.zeros(starts[-1]), *scratch)


@bare_kernel
def _regress_all(candidates: Candidates, state: Neighbourhoods) -> None:
    for i in range(len(state.degrees)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            state.degrees[i] += state.joined[slot]
        if candidates.frames.widths[i]:
            _regress(candidates, state, i)


@inner_kernel
def move(candidates: Candidates, state: Neighbourhoods, i: int, slot: int) -> None:
    """Bring the slot's other end into the regression of i, or take it out. The pair's other slot stays as it is."""
    enters = not state.joined[slot]
    state.joined[slot] = enters
    state.degrees[i] += 2 * enters - 1
    place = candidates.places[slot]
    if place < 0:
        return
    size = candidates.frames.sizes[candidates.others[slot]]
    inverses = state.inverses
    sound = state.counts[i] + enters * size <= inverses.rooms[i]
    for k in range(place, place + size):
        sound = sound and inverses.wear[i] < _WORN and _sweep(candidates, state, i, k, enters, _RIDGE)
    if not (sound and inverses.wear[i] < _WORN):
        _regress(candidates, state, i)


@inner_kernel
def _regress(candidates: Candidates, state: Neighbourhoods, i: int) -> None:
    """From nothing."""
    frames = candidates.frames
    slots = range(candidates.starts[i], candidates.starts[i + 1])
    width = frames.widths[i]
    count = 0
    for slot in slots:
        count += (state.joined[slot] & (candidates.places[slot] >= 0)) * frames.sizes[candidates.others[slot]]
    _make_room(state.inverses, i, count)
    own = frames.own_places[i]
    ridge = _RIDGE / 4
    sound = False
    while not sound:
        ridge *= 4
        state.counts[i] = 0
        state.residuals[i] = 1 + ridge
        for at in range(state.starts[i], state.starts[i + 1]):
            state.diagonal[at] = 1 + ridge
            if len(frames.noise):
                state.noises[at] = 0.0
        for at in range(frames.sizes[i] * width):
            state.own_rows[state.own_starts[i] + at] = frames.correlations[
                frames.matrix_starts[i] + own * width + at
            ]
        for a in range(frames.sizes[i]):
            state.own_rows[state.own_starts[i] + a * width + own + a] = 1 + ridge
        _update_squares(candidates, state.squares, i, state.row, 0.0)
        sound = True
        for slot in slots:
            place = candidates.places[slot]
            if state.joined[slot] and place >= 0:
                for k in range(place, place + frames.sizes[candidates.others[slot]]):
                    sound = sound and _sweep(candidates, state, i, k, sound, ridge)
    state.inverses.wear[i] = _WORN * (ridge > _RIDGE)  # The next graph may need less.


@merged_kernel
def _make_room(inverses: Inverses, i: int, count: int) -> None:
    if count <= inverses.rooms[i]:
        return
    room = count + -count % LANES
    if inverses.used[0] + room * room > len(inverses.cells):
        inverses.used[0] = 0
        for other in range(len(inverses.rooms)):
            inverses.rooms[other] = 0
    inverses.starts[i] = inverses.used[0]
    inverses.rooms[i] = room
    inverses.used[0] += room * room
    for at in range(inverses.starts[i], inverses.used[0]):
        inverses.cells[at] = 0.0


@inner_kernel
def _sweep(candidates: Candidates, state: Neighbourhoods, i: int, k: int, enters: bool, ridge: float) -> bool:
    """G -= g g' / g[k], where g is row k of G. False unless i and its neighbours keep a positive definite matrix."""
    frames = candidates.frames
    width = frames.widths[i]
    start = state.starts[i]
    own_row = frames.matrix_starts[i] + k * width
    sign = 1.0 if enters else -1.0
    g = state.row
    for m in range(state.counts[i]):
        member = state.members[start + m]
        state.weights[m] = -frames.correlations[own_row + member] if enters else member == k
    _combine(frames, state, i, k, 1.0 * enters, g)
    g[k] += enters * (1 + ridge - frames.correlations[own_row + k])
    pivot = g[k]
    if not sign * pivot > LEAST_VARIANCE:
        return False
    state.inverses.wear[i] += max(abs(pivot), 1 / abs(pivot), _WORN / _MOST_UPDATES)
    if len(frames.noise):
        _carry_noise(frames, state, i, k, enters)
    _update_inverse(state, i, k, enters)

    g[k] -= sign  # With this, the same update gives row k its new value, which is sign g / pivot.
    _update_squares(candidates, state.squares, i, g, 1 / pivot)
    for chunk in range(0, width, LANES):  # g ends in zeros, which spare the next frame.
        part = load(g, chunk)
        store(
            state.diagonal,
            start + chunk,
            load(state.diagonal, start + chunk) - splat(g, 1 / pivot) * part * part,
        )
    state.diagonal[start + k] = -1 / pivot
    sound = True
    own = frames.own_places[i]
    for a in range(frames.sizes[i]):
        _add_multiple(state.own_rows, state.own_starts[i] + a * width, -g[own + a] / pivot, g, width)
        sound &= state.diagonal[start + own + a] > LEAST_VARIANCE
    state.residuals[i] = state.diagonal[start + own]
    return sound


@merged_kernel
def _add_multiple(target: Array, start: int, factor: float, row: Array, length: int) -> None:
    for chunk in range(0, length, LANES):
        store(target, start + chunk, load(target, start + chunk) + splat(row, factor) * load(row, chunk))


@merged_kernel
def _combine(frames: Frames, state: Neighbourhoods, i: int, k: int, share: float, found: Array) -> None:
    """weights @ G[members], plus that share of the correlations of k with the columns that are not swept."""
    count = state.counts[i]
    width = frames.widths[i]
    members = state.members[state.starts[i] :]
    matrix = frames.matrix_starts[i]
    inverse = state.inverses.starts[i]
    room = state.inverses.rooms[i]
    solved = state.solved
    for chunk in range(0, count, LANES):  # solved = weights @ inverse
        total = splat(found, 0.0)
        for m in range(count):
            total = total + splat(found, state.weights[m]) * load(
                state.inverses.cells, inverse + m * room + chunk
            )
        store(solved, chunk, total)
    for chunk in range(0, width, LANES):  # found = solved @ correlations[members]
        total = splat(found, share) * load_like(found, frames.correlations, matrix + k * width + chunk)
        for m in range(count):
            at = matrix + members[m] * width + chunk
            total = total + splat(found, solved[m]) * load_like(found, frames.correlations, at)
        store(found, chunk, total)
    store(found, width, splat(found, 0.0))
    for m in range(count):
        found[members[m]] = -solved[m]


@merged_kernel
def _update_inverse(state: Neighbourhoods, i: int, k: int, enters: bool) -> None:
    """And the list of members. A column that enters comes last, and the last takes the place of one that leaves."""
    count = state.counts[i]
    members = state.members[state.starts[i] :]
    inverse = state.inverses.cells[state.inverses.starts[i] :]
    room = state.inverses.rooms[i]
    pivot = state.row[k]
    g = state.weights
    at = count
    for m in range(count):
        g[m] = state.row[members[m]]
        at = m if members[m] == k else at
    store(g, count, splat(g, 0.0))
    for m in range(count):
        _add_multiple(inverse, m * room, g[m] / pivot, g, count)
    last = count - 1
    for m in range(count):
        inverse[at * room + m] = inverse[m * room + at] = (
            -g[m] / pivot if enters else inverse[last * room + m]
        )
    inverse[at * room + at] = 1 / pivot if enters else inverse[last * room + last]
    members[at] = k if enters else members[last]
    state.counts[i] += 2 * enters - 1


@merged_kernel
def _update_squares(candidates: Candidates, squares: Squares | None, i: int, g: Array, scale: float) -> None:
    """Less scale g g'. With no scale, back to the correlations."""
    if squares is None:
        return
    frames = candidates.frames
    for slot in range(candidates.starts[i], candidates.starts[i + 1]):
        place = candidates.places[slot]
        at = squares.starts[slot]
        for a in range(place + 1, place + frames.sizes[candidates.others[slot]] * (place >= 0)):
            row = frames.matrix_starts[i] + a * frames.widths[i]
            for b in range(place, a):
                squares.entries[at] = (
                    squares.entries[at] - scale * g[a] * g[b] if scale else frames.correlations[row + b]
                )
                at += 1


@inner_kernel
def _carry_noise(frames: Frames, state: Neighbourhoods, i: int, k: int, enters: bool) -> None:
    """A residual has the noise of each regressor times its squared coefficient. This is the sweep's change in that."""
    start = state.starts[i]
    columns = frames.columns[frames.starts[i] :]
    g = state.row
    pivot = g[k]
    own = frames.noise[columns[k]]
    through_others = 0.0
    for m in range(state.counts[i]):
        member = state.members[start + m]
        state.weights[m] = frames.noise[columns[member]] * g[member] * (member != k)
        through_others += state.weights[m] * g[member]
    _combine(frames, state, i, k, 0.0, state.carried)
    gained = (through_others + enters * own) / pivot**2
    for chunk in range(0, frames.widths[i], LANES):
        part = load(g, chunk)
        change = splat(g, gained - (not enters) * own) * part - splat(g, 2 / pivot) * load(
            state.carried, chunk
        )
        store(state.noises, start + chunk, load(state.noises, start + chunk) + part * change)
    state.noises[start + k] = gained
