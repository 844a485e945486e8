"""Compiling the later stages of a first search in another process, while this one compiles its start."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..._covariance.sources.dense import DenseSource
from ..._kernels.helpers import Helper, processes_worth_using
from ..._solving.certificate.correction import measure_corrections
from ..._solving.problem.penalty import Penalty
from ..._solving.running.fitting import checked_settings
from ..._solving.solvers.dense.batch import sweep_columns
from ..selection.problem import GraphProblem
from .finding import find
from .fitting import SMALL_UP_TO
from .weighing import describe


@contextlib.contextmanager
def compiling_ahead(problem: GraphProblem) -> Iterator[None]:
    lacking = [] if describe.is_compiled() else [sampling]
    if problem.source.p > SMALL_UP_TO and not (
        sweep_columns.is_compiled() or measure_corrections.is_compiled()
    ):
        lacking.append(larger_graphs)
    if not lacking or processes_worth_using(problem.n_jobs) < 2:
        yield
        return
    with Helper() as helper:
        for rehearsal in lacking:
            helper.start(rehearsal)
        yield


def sampling() -> None:
    _search_chain(8)


def larger_graphs() -> None:
    _search_chain(300)


def _search_chain(p: int) -> None:
    distances = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    problem = GraphProblem(DenseSource(0.5**distances, 200), Penalty(1.0), checked_settings(), n_jobs=1)
    find(problem, csr_array(1.0 * (distances == 1)), 0)
