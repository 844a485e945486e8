import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("GLASSWORK_EDITING", "1")  # After an edit, only the kernels that it reaches recompile.
# Two workers fill both cores, where BLAS's own threads would only spin.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each child process would parse the whole package.
gc.set_threshold(100_000)

# Seeded, and without deadlines: the first example may wait for the compiler.
settings.register_profile(
    "glasswork",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("glasswork")


@pytest.fixture
def without_small_solver(monkeypatch):
    """Small problems then stand in for large ones."""
    monkeypatch.setattr("glasswork._solving.running.small_problems.LARGEST_SMALL", 0)


@pytest.fixture
def undrawn(monkeypatch):
    """For tests that run many commands and look at no picture, which is most of a small command's time."""
    monkeypatch.setattr("glasswork._report.figures.Picture.rendered", lambda self, kind: b"<svg></svg>")
