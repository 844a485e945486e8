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
from .candidates import LANES, Candidates, Frames, Tails, offsets

# Just above the rounding of float32 correlations. It grows until a frame of an indefinite matrix can be swept.
_RIDGE = 1e-6
LEAST_VARIANCE = 0.1 * _RIDGE
# An update's rounding goes as one over its pivot. Once those add up to this, the regression starts afresh,
_WORN = 1e7
_MOST_UPDATES = 1000  # and it does after so many in any case.
# The inverses have room for twice the first graph's mean degree, and this many cells more for the busy ones.
_SPARE_CELLS = 1 << 19


_REGRESSION = np.dtype(
    [
        ("degree", np.int64),
        ("count", np.int64),  # Of its swept columns.
        ("residual", np.float64),  # The variance of its first column given those.
        ("inverse", np.int64),  # Where the inverse of their correlations is in `inverses`,
        ("room", np.int64),  # how many columns that can take, or zero if it is forgotten,
        ("wear", np.float64),  # and its rounding so far.
    ]
)


class Squares(NamedTuple):
    """What categories add: by slot, where the `entries` of G below the diagonal of the other end's block are."""

    starts: Array
    entries: Array
    tails: Tails
    joint: Array  # Scratch, for weighing: the matrix of a pair's two blocks,
    scores: Array  # each end's z for each pair of columns,
    roots: Array  # and each end's diagonal of the two whitenings.


class Neighbourhoods(NamedTuple):
    joined: Array  # By slot, whether the pair is an edge.
    regressions: Array  # By variable.
    members: Array  # A frame's worth for each variable: the places of the swept columns,
    diagonal: Array  # the diagonal of G,
    noises: Array  # and each swept column's noise times the square of its entry in G, summed.
    own_rows: Array  # Each variable's own rows of G.
    inverses: Array  # Only updates need these. When there is no more room, all are forgotten.
    used: Array  # How many cells of them.
    squares: Squares | None
    weights: Array  # Scratch: two numbers for each swept column,
    solved: Array
    row: Array  # and two for each column of a frame.
    carried: Array

    @classmethod
    def of(cls, candidates: Candidates, joined: Array) -> "Neighbourhoods":
        size = candidates.size
        sizes, widths = candidates.frames.layout["size"], candidates.frames.layout["width"]
        places = widths.sum() + LANES
        longest = int(widths.max(initial=0)) + LANES
        mean_count = sizes[candidates.others[joined]].sum() // max(size, 1)
        cells = size * max(LANES, 2 * mean_count) ** 2 + min(_SPARE_CELLS, size * longest**2) + longest**2
        state = cls(
            joined.copy(),
            np.zeros(size, _REGRESSION),
            np.zeros(places, np.int32),
            np.zeros(places),
            np.zeros(places if len(candidates.frames.noise) else 0),
            np.zeros(widths @ sizes + LANES),
            aligned_empty((cells,), np.float64),
            np.zeros(1, np.int64),
            None if candidates.tails is None else _squares(candidates, candidates.tails),
            *np.zeros((4, longest)),
        )
        _regress_all(candidates, state)
        return state

    def least_residuals(self, frames: Frames) -> Array:
        """Each variable's variance given its neighbours, in the direction of its block that has least."""
        least = self.regressions["residual"].copy()
        for i in np.flatnonzero(frames.layout["size"] > 1):
            size, place, width, start = frames.layout[["size", "own_place", "width", "own_start"]][i]
            rows = self.own_rows[start : start + size * width].reshape(size, width)
            least[i] = np.linalg.eigvalsh(rows[:, place : place + size])[0]
        return least


def _squares(candidates: Candidates, tails: Tails) -> Squares:
    sizes = candidates.frames.layout["size"]
    starts = offsets((sizes * (sizes - 1) // 2)[candidates.others])
    most = int(sizes.max())
    scratch = np.zeros((2 * most, 2 * most)), np.zeros((2, most * most)), np.zeros((2, 2 * most))
    return Squares(starts, np.zeros(starts[-1]), tails, *scratch)


@bare_kernel
def _regress_all(candidates: Candidates, state: Neighbourhoods) -> None:
    for i in range(len(state.regressions)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            state.regressions[i].degree += state.joined[slot]
        if candidates.frames.layout[i].width:
            _update(candidates, state, i, candidates.starts[i])  # With no inverse yet, it starts afresh.


@merged_kernel
def move(candidates: Candidates, state: Neighbourhoods, i: int, slot: int) -> None:
    """Bring the slot's other end into the regression of i, or take it out. The pair's other slot stays as it is."""
    state.joined[slot] = not state.joined[slot]
    state.regressions[i].degree += 2 * state.joined[slot] - 1
    if candidates.places[slot] >= 0:
        _update(candidates, state, i, slot)


@merged_kernel
def squared_partials(candidates: Candidates, state: Neighbourhoods, i: int, slot: int, found: Array) -> None:
    """Write each column's squared correlation with this neighbour of i, given the other neighbours.

    It is by place, holds for the columns that are not swept, and is summed over the neighbour's own.
    """
    frames = candidates.frames
    frame = frames.layout[i]
    if not state.regressions[i].room:  # Its inverse has been forgotten.
        _update(candidates, state, i, slot)
    g, variances = state.row, state.diagonal[frame.start :]
    first = candidates.places[slot]
    for k in range(first, first + frames.layout[candidates.others[slot]].size):
        for m in range(state.regressions[i].count):
            state.weights[m] = state.members[frame.start + m] == k
        _combine_members(frames, state, i, g)
        for at in range(frame.width):
            shared = g[at] ** 2
            square = shared / (shared - g[k] * max(variances[at], LEAST_VARIANCE))
            found[at] = square + (found[at] if k > first else 0.0)


@inner_kernel
def _update(candidates: Candidates, state: Neighbourhoods, i: int, slot: int) -> None:
    """Sweep the columns of a slot that has changed. If that cannot be done soundly, sweep all the neighbours afresh."""
    regression = state.regressions[i]
    layout = candidates.frames.layout
    afresh = (
        not regression.room
        or regression.wear >= _WORN
        or regression.count + state.joined[slot] * layout[candidates.others[slot]].size > regression.room
    )
    ridge = _RIDGE
    while True:
        if afresh:
            _clear(candidates, state, i, ridge)
        sound = True
        first, last = (candidates.starts[i], candidates.starts[i + 1]) if afresh else (slot, slot + 1)
        for own in range(first, last):
            place = candidates.places[own]
            if place >= 0 and (state.joined[own] or not afresh):
                for k in range(place, place + layout[candidates.others[own]].size):
                    sound = sound and _sweep(candidates, state, i, k, state.joined[own], ridge)
        if sound:
            break
        ridge *= 4 if afresh else 1
        afresh = True
    if afresh:
        regression.wear = _WORN * (ridge > _RIDGE)  # The next graph may need less of a ridge.


@merged_kernel
def _clear(candidates: Candidates, state: Neighbourhoods, i: int, ridge: float) -> None:
    """To no swept column, with room for all the neighbours'."""
    frames = candidates.frames
    frame = frames.layout[i]
    count = 1
    for slot in range(candidates.starts[i], candidates.starts[i + 1]):
        size = frames.layout[candidates.others[slot]].size
        count += size * state.joined[slot] * (candidates.places[slot] >= 0)
    _make_room(state, i, count)
    state.regressions[i].count = 0
    state.regressions[i].residual = 1 + ridge
    for at in range(frame.start, frame.start + frame.width):
        state.diagonal[at] = 1 + ridge
        if len(state.noises):
            state.noises[at] = 0.0
    width = frame.width
    own = frame.own_place
    for at in range(frame.size * width):
        state.own_rows[frame.own_start + at] = frames.correlations[frame.matrix_at + own * width + at]
    for a in range(frame.size):
        state.own_rows[frame.own_start + a * width + own + a] = 1 + ridge
    _update_squares(candidates, state.squares, i, state.row, 0.0)


@merged_kernel
def _make_room(state: Neighbourhoods, i: int, count: int) -> None:
    regression = state.regressions[i]
    if count <= regression.room:
        return
    room = count + -count % LANES
    if state.used[0] + room * room > len(state.inverses):
        state.used[0] = 0
        for other in range(len(state.regressions)):
            state.regressions[other].room = 0
    regression.inverse = state.used[0]
    regression.room = room
    state.used[0] += room * room
    for at in range(regression.inverse, state.used[0]):
        state.inverses[at] = 0.0


@merged_kernel
def _sweep(candidates: Candidates, state: Neighbourhoods, i: int, k: int, enters: bool, ridge: float) -> bool:
    """G -= g g' / g[k], where g is row k of G. False unless i and its neighbours keep a positive definite matrix."""
    frames = candidates.frames
    frame = frames.layout[i]
    regression = state.regressions[i]
    width = frame.width
    start = frame.start
    own_row = frame.matrix_at + k * width
    sign = 1.0 if enters else -1.0
    g = state.row
    for m in range(regression.count):
        member = state.members[start + m]
        state.weights[m] = -frames.correlations[own_row + member] if enters else member == k
    _combine(frames, state, i, k, 1.0 * enters, g)
    g[k] += enters * (1 + ridge - frames.correlations[own_row + k])
    pivot = g[k]
    if sign * pivot < LEAST_VARIANCE:
        return False
    regression.wear += max(abs(pivot), 1 / abs(pivot), _WORN / _MOST_UPDATES)
    if len(frames.noise):
        _carry_noise(frames, state, i, k, enters)
    _update_inverse(frames, state, i, k, enters)

    g[k] -= sign  # With this, the same update gives row k its new value, which is sign g / pivot.
    _update_squares(candidates, state.squares, i, g, 1 / pivot)
    for chunk in range(0, width, LANES):  # g ends in zeros, which spare the next frame.
        fall = splat(g, 1 / pivot) * load(g, chunk) * load(g, chunk)
        store(state.diagonal, start + chunk, load(state.diagonal, start + chunk) - fall)
    state.diagonal[start + k] = -1 / pivot
    least = 1.0
    own = frame.own_place
    for a in range(frame.size):
        _add_multiple(state.own_rows, frame.own_start + a * width, -g[own + a] / pivot, g, width)
        least = min(least, state.diagonal[start + own + a])
    regression.residual = state.diagonal[start + own]
    return not least < LEAST_VARIANCE


@merged_kernel
def _add_multiple(target: Array, start: int, factor: float, row: Array, length: int) -> None:
    for chunk in range(0, length, LANES):
        store(target, start + chunk, load(target, start + chunk) + splat(row, factor) * load(row, chunk))


@merged_kernel
def _combine(frames: Frames, state: Neighbourhoods, i: int, k: int, share: float, found: Array) -> None:
    """weights @ G[members], plus that share of the correlations of k with the columns that are not swept."""
    frame = frames.layout[i]
    regression = state.regressions[i]
    count = regression.count
    width = frame.width
    members = state.members[frame.start :]
    matrix = frame.matrix_at
    inverse = regression.inverse
    room = regression.room
    solved = state.solved
    for chunk in range(0, count, LANES):  # solved = weights @ inverse
        total = splat(found, 0.0)
        for m in range(count):
            total = total + splat(found, state.weights[m]) * load(state.inverses, inverse + m * room + chunk)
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


@inner_kernel
def _combine_members(frames: Frames, state: Neighbourhoods, i: int, found: Array) -> None:
    """weights @ G[members], compiled once for the callers that are in less of a hurry."""
    _combine(frames, state, i, 0, 0.0, found)


@merged_kernel
def _update_inverse(frames: Frames, state: Neighbourhoods, i: int, k: int, enters: bool) -> None:
    """And the list of members. A column that enters comes last, and the last takes the place of one that leaves."""
    regression = state.regressions[i]
    count = regression.count
    members = state.members[frames.layout[i].start :]
    inverse = state.inverses[regression.inverse :]
    room = regression.room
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
    regression.count += 2 * enters - 1


@merged_kernel
def _update_squares(candidates: Candidates, squares: Squares | None, i: int, g: Array, scale: float) -> None:
    """Less scale g g'. With no scale, back to the correlations."""
    if squares is None:
        return
    frames = candidates.frames
    frame = frames.layout[i]
    for slot in range(candidates.starts[i], candidates.starts[i + 1]):
        place = candidates.places[slot]
        at = squares.starts[slot]
        for a in range(place + 1, place + frames.layout[candidates.others[slot]].size * (place >= 0)):
            row = frame.matrix_at + a * frame.width
            for b in range(place, a):
                squares.entries[at] = (
                    squares.entries[at] - scale * g[a] * g[b] if scale else frames.correlations[row + b]
                )
                at += 1


@inner_kernel
def _carry_noise(frames: Frames, state: Neighbourhoods, i: int, k: int, enters: bool) -> None:
    """A residual has the noise of each regressor times its squared coefficient. This is the sweep's change in that."""
    frame = frames.layout[i]
    start = frame.start
    columns = frames.columns[frame.listed_at :]
    g = state.row
    pivot = g[k]
    own = frames.noise[columns[k]]
    through_others = 0.0
    for m in range(state.regressions[i].count):
        member = state.members[start + m]
        state.weights[m] = frames.noise[columns[member]] * g[member] * (member != k)
        through_others += state.weights[m] * g[member]
    _combine_members(frames, state, i, state.carried)
    gained = (through_others + enters * own) / pivot**2
    for chunk in range(0, frame.width, LANES):
        part = load(g, chunk)
        crossed = splat(g, 2 / pivot) * load(state.carried, chunk)
        change = part * (splat(g, gained - (not enters) * own) * part - crossed)
        store(state.noises, start + chunk, load(state.noises, start + chunk) + change)
    state.noises[start + k] = gained
