"""Fitting many draws of rows in batches, on threads or a cluster, and saying which of them went wrong."""

import operator
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

from ..._base.errors import ConvergenceWarning, cause_of
from ..._base.telling import warn
from ..._base.wording import MORE_SWEEPS, Message
from ..._runtime import progress
from ..._runtime.parallel import as_finished, single_threaded_blas
from ..._solving.inputs import DaskClient
from .graphs import Graph

Draw = TypeVar("Draw", int, tuple[float, int])


class Resampling(NamedTuple):
    """`label` names the work, and `noun` its draws."""

    label: str
    noun: str
    batch_size: int
    n_jobs: int | None
    client: DaskClient
    survives_interruption: bool = False

    def graphs(
        self,
        fit_batch: Callable[[Sequence[Draw]], list[list[Graph] | Exception]],
        draws: Sequence[Draw],
        enough: Callable[[Collection[Draw]], bool] = bool,
    ) -> dict[Draw, list[Graph]]:
        """The graphs of each draw that has a fit, in sorted order. Raises unless those draws are `enough`.

        `fit_batch` travels once to each worker, so it must pickle.
        """
        batches = [draws[first : first + self.batch_size] for first in range(0, len(draws), self.batch_size)]
        outcomes: dict[Draw, list[Graph] | Exception] = {}
        try:
            with progress.task(self.label, len(draws)) as task, single_threaded_blas():
                for position, found in as_finished(
                    operator.call, batches, shared=(fit_batch,), n_jobs=self.n_jobs, client=self.client
                ):
                    outcomes.update(zip(batches[position], found, strict=True))
                    task.advance(len(found))
        except KeyboardInterrupt:
            fitted = [draw for draw, found in outcomes.items() if isinstance(found, list)]
            if not (self.survives_interruption and enough(fitted)):
                raise
            message = f"The {self.label.lower()} was interrupted, and keeps {len(outcomes):,} finished fits."
            warn(message, ConvergenceWarning)
        ordered = sorted(outcomes.items())
        graphs = {draw: found for draw, found in ordered if isinstance(found, list)}
        failures = [found for _, found in ordered if isinstance(found, Exception)]
        if not enough(graphs):
            raise failures[0]
        if failures:
            message = f"{len(failures):,} of {len(outcomes):,} {self.noun} had no fit, and are left out. "
            warn(message + cause_of(failures[0]), ConvergenceWarning)
        if short := sum(not all(graph.converged for graph in found) for found in graphs.values()):
            warn(
                Message(f"The fits of {short:,} {self.noun} stopped short of tol.", MORE_SWEEPS),
                ConvergenceWarning,
            )
        return graphs
