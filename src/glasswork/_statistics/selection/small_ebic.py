"""The choices of EBIC for a batch of small problems, in one kernel."""

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import bare_kernel
from ..._solving.solvers.small.levels import EDGES, MISFIT, solve_level
from ..._solving.solvers.small.workspace import Workspace, load_problem

# A smaller alpha can lose a few edges. Stopping takes it that it keeps at least this share of them.
EDGES_KEPT = 0.8
# A path is walked to this gap. That may miscount so many edges, so levels that near the best are solved again.
_ROUGH = 3e-6
_EDGES_IN_DOUBT = 6


@bare_kernel
def walk_each(
    space: Workspace,
    S: Array,
    weights: Array,
    own: Array,
    grids: Array,
    costs: Array,
    floors: Array,
    tol: float,
    most_sweeps: int,
    work: Array,
    best: Array,
    solved: Array,
) -> None:
    """EBIC / n at each level until it is hopeless, roughly; and then to `tol` at those that could be the best."""
    scores = work[0]
    levels = work[1]
    figures = work[2]
    for problem in range(len(S)):
        cost = costs[problem]
        count = grids.shape[1]
        for step in range(count):
            levels[step] = grids[problem, step]
        alive = load_problem(space, S[problem], weights[problem], own[problem], levels[0])
        for accuracy in (max(_ROUGH, tol), tol):
            least = np.inf
            steps = 0
            while alive and steps < count:
                alive = solve_level(space, levels, steps, accuracy, most_sweeps, figures)
                scores[steps] = figures[MISFIT] + cost * figures[EDGES]
                if scores[steps] < least:
                    least = scores[steps]
                    best[problem] = levels[steps]
                steps += 1
                if floors[problem] + cost * EDGES_KEPT * figures[EDGES] > least:
                    break
            count = 0
            for step in range(steps):
                levels[count] = levels[step]
                count += scores[step] <= least + _EDGES_IN_DOUBT * cost + 100 * len(S[problem]) * _ROUGH
        solved[problem] = alive
