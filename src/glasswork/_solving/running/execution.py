"""Where work runs, and where its finished parts are kept. The answer depends on neither."""

from dataclasses import dataclass

from ..inputs import DaskClient
from .checkpoint import NO_CHECKPOINT, Checkpoint


@dataclass(frozen=True)
class Execution:
    n_jobs: int | None = None
    client: DaskClient = None
    checkpoint: Checkpoint = NO_CHECKPOINT
