"""Compiled code is reused only by the source and the processor that it was made for."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import glasswork as gw

PROGRAM = """
import numpy as np
from glasswork._solving.certificate.dense_gap import linear_part
from glasswork._solving.problem.block import Block
from glasswork._kernels.sparse_rows import SparseRows
block = Block(S=np.array([[1, 0.5], [0.5, 1]]), penalties=np.full((2, 2), 0.25), factors=np.ones(2))
value = linear_part(block, SparseRows.from_dense(np.array([[1, -0.5], [-0.5, 1]])))[0]
print(value, bool(linear_part.stats.cache_hits))
"""
UNTRIED_NUMBA = "import numba; numba.version_info = numba.version_info._replace(short=(0, 999))"
# Root may write anywhere, so this refuses as a read-only mount does.
READ_ONLY = """
import errno, os, sys
def refuse(event, arguments):
    writes = event in ("os.mkdir", "os.remove") or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(arguments[0]).startswith(os.environ["MOUNT"]):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
access = os.access
os.access = lambda path, mode: access(path, mode) and not (mode & os.W_OK and str(path).startswith(os.environ["MOUNT"]))
"""


@pytest.fixture
def install(tmp_path):
    shutil.copytree(
        Path(gw.__file__).parent, tmp_path / "glasswork", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path / "glasswork"


def run(install, before="", **settings):
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "GLASSWORK"))
    }
    environment |= {"PYTHONPATH": str(install.parent), **settings}
    return subprocess.check_output(
        [sys.executable, "-c", before + PROGRAM], env=environment, text=True
    ).strip()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def swap_two_fields(install):
    """Of one type, and in another file than the kernel's, so that stale code would run and be wrong."""
    edit(
        install / "_solving/problem/block.py",
        "S: Array\n    penalties: Array",
        "penalties: Array\n    S: Array",
    )


@pytest.mark.parametrize(("editing", "reused"), [("0", False), ("1", True)])
def test_a_change_in_another_file_takes_effect(install, editing, reused):
    assert run(install, GLASSWORK_EDITING=editing) == "1.75 False"
    edit(install / "_analysis/demo.py", "real data", "true data")
    assert run(install, GLASSWORK_EDITING=editing) == f"1.75 {reused}"
    swap_two_fields(install)
    assert run(install, GLASSWORK_EDITING=editing) == "1.75 False"


def test_processors_keep_apart_and_a_damaged_entry_is_made_again(install):
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert [run(install), run(install, **other), run(install)] == ["1.75 False", "1.75 False", "1.75 True"]
    entries = list(install.rglob("*linear_part*"))
    assert len(entries) == 2
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-100] + bytes(100))
    assert run(install) == "1.75 False"


def test_on_an_untried_numba_the_cache_is_used_but_not_after_an_upgrade(install):
    assert [run(install, UNTRIED_NUMBA), run(install, UNTRIED_NUMBA)] == ["1.75 False", "1.75 True"]
    swap_two_fields(install)
    assert run(install, UNTRIED_NUMBA) == "1.75 False"


def test_a_read_only_install_reads_its_kernels(install, tmp_path):
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    elsewhere = {"NUMBA_CACHE_DIR": str(tmp_path / "elsewhere")}
    assert run(install, READ_ONLY, MOUNT=str(tmp_path), **home) == "1.75 False"
    assert not list(tmp_path.rglob("*.kernel"))
    assert run(install) == "1.75 False"
    assert run(install, READ_ONLY, MOUNT=str(tmp_path), **home) == "1.75 True"
    assert run(install, READ_ONLY, MOUNT=str(install), **home, **elsewhere) == "1.75 True"
    assert run(install, **elsewhere) == "1.75 False"
