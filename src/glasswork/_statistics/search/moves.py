"""The moves from graph to graph: a Gibbs step for each pair, and the exchange of a neighbour for one like it."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel, merged_kernel
from ..._kernels.vectors import prefetch
from .candidates import Candidates, far_end
from .prior import Z_BINS, Z_STEP
from .regressions import Neighbourhoods, Squares, move
from .weighing import weigh

# The odds of a pair grow with each end's degree plus this, which lets hubs be hubs.
_DEGREE_OFFSET = 3.0
# Four edges in five have the sign of the correlation that their neighbours imply, where that is clear.
_SIGN_PULL = 0.6
# Two candidates with this correlation compete for one edge, and single steps would seldom pass it between them.
_ALIKE = 0.6
_AHEAD = 8  # Slots, whose far ends are fetched while this one is weighed.


class Odds(NamedTuple):
    """What holds throughout a sweep. `table` is `Prior.table`."""

    table: Array
    mean_degree: float
    most_columns: int
    n: float


@merged_kernel
def _log_odds(
    candidates: Candidates, state: Neighbourhoods, odds: Odds, i: int, slot: int
) -> tuple[float, int]:
    """That the pair is an edge, given the rest of the graph; and its bin of |z|."""
    j, mirror = far_end(candidates, slot)
    own = candidates.frames.layout[i].size
    other = candidates.frames.layout[j].size
    given = max(
        state.regressions[i].count - state.joined[slot] * other,
        state.regressions[j].count - state.joined[mirror] * own,
    )
    if given + own + other - 1 > odds.most_columns:
        return -math.inf, 0
    z, _, _, implied = weigh(candidates, state, state.squares, i, slot)
    near = state.regressions[i].degree - state.joined[slot]
    far = state.regressions[j].degree - state.joined[mirror]
    place = int(min(abs(z) / Z_STEP, Z_BINS - 1))
    hubs = (near + _DEGREE_OFFSET) * (far + _DEGREE_OFFSET) / (odds.mean_degree + _DEGREE_OFFSET) ** 2
    clarity = odds.n * implied**2 / (odds.n * implied**2 + 1)
    sign = 1 + math.copysign(_SIGN_PULL * clarity, z * implied)
    return 0.5 * z * z + math.log(odds.table[place] * hubs * sign * candidates.leanings[slot]), place


@bare_kernel
def sweep(
    candidates: Candidates, state: Neighbourhoods, odds: Odds, draws: Array, chances: Array, expected: Array
) -> None:
    """Visit each pair once, from its later end, and join it if its chance is above its slot's draw.

    The chance is written to that slot of `chances`, and added to its bin of `expected`.
    """
    for i in range(len(state.regressions)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            if candidates.others[slot] > i:
                break
            ahead = min(slot + _AHEAD, len(draws) - 1)
            mirror = candidates.mirrors[ahead]
            prefetch(candidates.places, mirror)
            prefetch(state.joined, mirror)
            # In a wide table of numbers, each frame has one column more than its row has slots.
            prefetch(state.diagonal, mirror + candidates.others[ahead] + 1)
            prefetch(state.own_rows, mirror + candidates.others[ahead] + 1)
            log_odds, place = _log_odds(candidates, state, odds, i, slot)
            chance = 1 / (1 + math.exp(-log_odds))
            chances[slot] = chance
            expected[place] += chance
            if (chance > draws[slot]) != state.joined[slot]:
                move(candidates, state, i, slot)
                move(candidates, state, *far_end(candidates, slot))


@bare_kernel
def exchange(candidates: Candidates, state: Neighbourhoods, odds: Odds, draws: Array, rivals: Array) -> None:
    """Give each end of each edge the choice, by their odds, between its neighbour and the candidates like that one.

    `rivals` is scratch.
    """
    for i in range(len(state.regressions)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            if not state.joined[slot] or candidates.places[slot] < 0:
                continue
            count = _find_rivals(candidates, state, state.squares, i, slot, rivals)
            if count > 1:
                _choose_anew(candidates, state, odds, i, slot, rivals[:count], draws[slot])


@merged_kernel
def _find_rivals(
    candidates: Candidates, state: Neighbourhoods, squares: Squares | None, i: int, slot: int, rivals: Array
) -> int:
    """List them after the slot itself, and count the list. Blocks go by their mean squared canonical correlation."""
    frames = candidates.frames
    frame = frames.layout[i]
    width = frame.width
    likeness = frames.correlations[frame.matrix_at + candidates.places[slot] * width :]
    height = frames.layout[candidates.others[slot]].size
    start = candidates.starts[i]
    rivals[0] = slot
    count = 1
    for k, place in enumerate(candidates.places[start : candidates.starts[i + 1]]):
        if squares is None:
            square = likeness[np.uint32(place)] ** 2
        else:
            length = frames.layout[candidates.others[start + k]].size
            square = 0.0
            for a in range(height * (place >= 0)):
                for b in range(place, place + length):
                    square += likeness[a * width + b] ** 2 / min(height, length)
        if square > _ALIKE**2 and not state.joined[start + k]:
            rivals[count] = start + k
            count += 1
    return count


@inner_kernel
def _choose_anew(
    candidates: Candidates, state: Neighbourhoods, odds: Odds, i: int, slot: int, rivals: Array, draw: float
) -> None:
    move(candidates, state, i, slot)  # The far end's row already says what the pair adds there.
    chosen = slot
    total = -math.inf
    for rival in rivals:
        # Each takes over with its share of the odds so far. What is left of the draw is uniform again.
        log_odds = _log_odds(candidates, state, odds, i, rival)[0]
        share = 1 / (1 + math.exp(total - log_odds))
        if draw < share:
            chosen = rival
            draw /= share
        elif share > 0:
            draw = (draw - share) / (1 - share)
        if share > 0:
            total = log_odds - math.log(share)
    move(candidates, state, i, chosen)
    if chosen != slot:
        for changed in (slot, chosen):
            move(candidates, state, *far_end(candidates, changed))
