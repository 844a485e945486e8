"""Compiling the later stages of a first search in another process, while this one compiles its start."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._covariance.sources.dense import DenseSource
from ..._kernels.compilation import is_compiled
from ..._kernels.helpers import Helper, processes_worth_using
from ..._kernels.team import Team
from ..._solving.certificate.correction import measure_corrections
from ..._solving.on_graph.fitting import SMALL_UP_TO
from ..._solving.problem.block import whole_block
from ..._solving.problem.pairs import Pairs
from ..._solving.problem.penalty import Penalty
from ..._solving.running.execution import Execution
from ..._solving.running.fitting import checked_settings
from ..._solving.solvers.dense.batch import sweep_columns
from ..._solving.solvers.dense.glasso import Glasso
from ..._solving.solvers.dense.starts import cold_start
from ..selection.problem import GraphProblem
from .finding import find
from .proposals import by_correlations
from .reading import reader_of
from .weighing import estimate_partials


@contextlib.contextmanager
def compiling_ahead(problem: GraphProblem) -> Iterator[None]:
    lacking = [] if is_compiled(estimate_partials) else [sampling]
    if problem.source.p > SMALL_UP_TO and not (
        is_compiled(sweep_columns) or is_compiled(measure_corrections)
    ):
        lacking += [certifying, larger_graphs]
    if not lacking or processes_worth_using(problem.n_jobs) < 2:
        yield
        return
    with Helper() as helper:
        for warm_up in lacking:
            helper.start(warm_up)
        yield


def sampling() -> None:
    _search_chain(8)


def larger_graphs() -> None:
    _search_chain(300)


def widest_tables() -> None:
    ends = np.arange(2, dtype=np.int32)
    pairs = Pairs(ends[:1], ends[1:], np.ones(1), 0.0)
    by_correlations(reader_of(_chain(2), ends), pairs, 2, Execution(1))


def certifying() -> None:
    """Without a sweep, which the other process is compiling."""
    block = whole_block(_chain(8), np.arange(8), 0.1)
    method = Glasso(block, cold_start(block, np.float32), None, Team(), careful=False)
    method.assess()


def _chain(p: int) -> DenseSource:
    return DenseSource(0.5 ** np.abs(np.subtract.outer(np.arange(p), np.arange(p))), 200)


def _search_chain(p: int) -> None:
    problem = GraphProblem(_chain(p), Penalty(1.0), checked_settings(), n_jobs=1)
    find(problem, csr_array(np.eye(p, k=1) + np.eye(p, k=-1)), 0)
