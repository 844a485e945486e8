"""Threads, forks, spawned processes, Ctrl-C and a read-only install."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from graph_checks import planted
from threadpoolctl import threadpool_info

import glasswork as gw

S = gw.correlation(planted(60, 400))


def same(one, other):
    return (one.precision != other.precision).nnz == 0


@pytest.mark.parametrize("alpha", [0.7, 0.25])
def test_the_number_of_threads_changes_no_bit(alpha):
    assert all(same(gw.glasso(S, alpha, n_jobs=1), gw.glasso(S, alpha, n_jobs=jobs)) for jobs in (2, 5))


def test_concurrent_calls_agree_and_leave_blas_as_it_was():
    alphas = [0.7, 0.25, 0.3] * 3
    expected = [gw.glasso(S, alpha) for alpha in alphas]
    before = [library["num_threads"] for library in threadpool_info()]
    with ThreadPoolExecutor(4) as pool:
        assert all(map(same, pool.map(lambda alpha: gw.glasso(S, alpha), alphas), expected))
    assert [library["num_threads"] for library in threadpool_info()] == before


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_child_processes(method):
    expected = gw.glasso(S, 0.25)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert all(same(fit, expected) for fit in pool.starmap_async(gw.glasso, [(S, 0.25)] * 3).get(200))


def test_ctrl_c_stops_a_run_that_would_take_hours():
    program = (
        "import signal, numpy as np, glasswork as gw\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits none.\n"
        "X = np.random.default_rng(0).standard_normal((20, 1_000_000), np.float32)\n"
        "gw.components(gw.correlation(X[:, :600]), 0.9)\n"
        "S = gw.correlation(X); print(flush=True); gw.component_tree(S)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()


def test_an_install_with_nowhere_to_cache_compiles_and_says_so(tmp_path):
    package = shutil.copytree(
        Path(gw.__file__).parent, tmp_path / "glasswork", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Root may write anywhere, so a plain file stands where each cache folder would go.
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "XDG", "GLASSWORK"))
    }
    program = (
        "import glasswork as gw; print(gw.__file__, gw.components([[1, .5, 0], [.5, 1, 0], [0, 0, 1]], 0.2))"
    )
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    result = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert result.stdout == f"{package / '__init__.py'} [0 0 1]\n"
    assert result.stderr.count("compiling for this processor") == 1
