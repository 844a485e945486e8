"""The moves from graph to graph: a Metropolis step for each pair, and the exchange of a neighbour for one like it."""

import math
from typing import NamedTuple

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel, inner_kernel, merged_kernel
from ..._kernels.vectors import prefetch
from .candidates import Candidates, PairSlots, far_end
from .prior import Z_BINS, Z_STEP
from .regressions import Neighbourhoods, move, squared_partials
from .weighing import weigh

# The odds of a pair grow with each end's degree plus this, which lets hubs be hubs.
_DEGREE_OFFSET = 3.0
# Four edges in five have the sign of the correlation that their neighbours imply, where that is clear.
_SIGN_PULL = 0.6
# Two candidates with this correlation, given the other neighbours, compete for one edge, and single steps would seldom
# pass it between them.
_ALIKE = 0.55
_CERTAIN = 20.0  # A z beyond which no chance changes.
_AHEAD = 8  # Pairs, whose far ends are fetched while this one is weighed.


class Odds(NamedTuple):
    """What holds throughout a sweep. `table` is `Prior.table`."""

    table: Array
    mean_degree: float
    most_columns: int
    n: float


@merged_kernel
def _odds_of(
    candidates: Candidates, state: Neighbourhoods, odds: Odds, i: int, slot: int
) -> tuple[float, float, int]:
    """The pair is an edge, given the rest, with odds of exp(z^2 / 2) times a factor. Returns z, that, and z's bin."""
    j, mirror = far_end(candidates, slot)
    own = candidates.frames.layout[i].size
    other = candidates.frames.layout[j].size
    given = max(
        state.regressions[i].count - state.joined[slot] * other,
        state.regressions[j].count - state.joined[mirror] * own,
    )
    if given + own + other - 1 > odds.most_columns:
        return 0.0, 0.0, 0
    z, _, _, implied = weigh(candidates, state, state.squares, i, slot)
    near = state.regressions[i].degree - state.joined[slot]
    far = state.regressions[j].degree - state.joined[mirror]
    place = int(min(abs(z) / Z_STEP, Z_BINS - 1))
    hubs = (near + _DEGREE_OFFSET) * (far + _DEGREE_OFFSET) / (odds.mean_degree + _DEGREE_OFFSET) ** 2
    clarity = odds.n * implied**2 / (odds.n * implied**2 + 1)
    sign = 1 + math.copysign(_SIGN_PULL * clarity, z * implied)
    return z, odds.table[place] * hubs * sign * candidates.leanings[slot], place


@bare_kernel
def sweep(
    candidates: Candidates,
    state: Neighbourhoods,
    odds: Odds,
    pairs: PairSlots,
    draws: Array,
    chances: Array,
    expected: Array,
) -> None:
    """Join or part each of the pairs, if the odds in favour of that change are above its draw.

    This mixes faster than a Gibbs step does (Liu 1996). The pair's chance of being an edge is added to its entry of
    `chances`, and to its bin of `expected`.
    """
    for k, slot in enumerate(pairs.slots):
        _fetch_far_end(candidates, state, pairs.slots[min(k + _AHEAD, len(draws) - 1)])
        z, factor, place = _odds_of(candidates, state, odds, pairs.rows[k], slot)
        chance = factor / (factor + math.exp(-0.5 * min(z * z, _CERTAIN**2)))
        chances[k] += chance
        expected[place] += chance
        staying = chance if state.joined[slot] else 1 - chance
        if 1 - staying > draws[k] * staying:
            move(candidates, state, pairs.rows[k], slot)
            move(candidates, state, *far_end(candidates, slot))


@merged_kernel
def _fetch_far_end(candidates: Candidates, state: Neighbourhoods, slot: int) -> None:
    """Bring what it takes to weigh the pair into the cache."""
    j, mirror = far_end(candidates, slot)
    prefetch(candidates.frames.layout, j)
    prefetch(state.regressions, j)
    prefetch(candidates.places, mirror)
    prefetch(state.joined, mirror)
    # In a wide table of numbers, each frame has one column more than its row has slots.
    prefetch(state.diagonal, mirror + j + 1)
    prefetch(state.own_rows, mirror + j + 1)


@bare_kernel
def exchange(candidates: Candidates, state: Neighbourhoods, odds: Odds, draws: Array, rivals: Array) -> None:
    """Give each end of each edge the choice, by their odds, between its neighbour and the candidates like that one.

    `rivals` is scratch.
    """
    for i in range(len(state.regressions)):
        for slot in range(candidates.starts[i], candidates.starts[i + 1]):
            if not state.joined[slot] or candidates.places[slot] < 0:
                continue
            count = _find_rivals(candidates, state, i, slot, rivals)
            if count > 1:
                _choose_anew(candidates, state, odds, i, slot, rivals[:count], draws[slot])


@merged_kernel
def _find_rivals(candidates: Candidates, state: Neighbourhoods, i: int, slot: int, rivals: Array) -> int:
    """List them after the slot itself, and count the list. Blocks add up their columns' squared correlations."""
    layout = candidates.frames.layout
    likeness = state.carried
    squared_partials(candidates, state, i, slot, likeness)
    height = layout[candidates.others[slot]].size
    rivals[0] = slot
    count = 1
    for other in range(candidates.starts[i], candidates.starts[i + 1]):
        place = candidates.places[other]
        square = likeness[place]
        if state.squares is not None:
            length = layout[candidates.others[other]].size
            for b in range(place + 1, place + length):
                square += likeness[b]
            square *= (place >= 0) / min(height, length)
        if square > _ALIKE**2 and not state.joined[other]:
            rivals[count] = other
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
        z, factor, _ = _odds_of(candidates, state, odds, i, rival)
        log_odds = 0.5 * z * z + math.log(factor)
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
