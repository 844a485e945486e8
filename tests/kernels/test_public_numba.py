"""Numba's private classes are used in one place, and can be done without."""

import ast
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from kernels import public_route

import glasswork as gw
from glasswork._kernels import compilation

DOCUMENTED = {"numba", "numba.extending", "numba.core.event"}


@pytest.mark.parametrize("cause", ["untried_version", "missing_module", "missing_pass"])
def test_the_public_interface_gives_the_same_answers(cause, tmp_path):
    """Only the first compiles: the others read Numba's own cache."""
    subprocess.run([sys.executable, "-P", public_route.__file__, cause, tmp_path / "found.npz"], check=True)
    with np.load(tmp_path / "found.npz") as found:
        for name, expected in public_route.answers().items():
            np.testing.assert_allclose(found[name], expected, atol=1e-7, err_msg=name)


def test_a_tried_version_takes_the_faster_route():
    is_tried = compilation._OLDEST_TRIED <= numba.version_info.short <= compilation._NEWEST_TRIED
    assert is_tried == compilation.USES_PRIVATE_NUMBA


def imported_when_run(path):
    for statement in ast.parse(path.read_text()).body:
        if not (isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"):
            for node in ast.walk(statement):
                if isinstance(node, ast.Import):
                    yield from (alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and node.module == "numba.core":
                    yield from (f"numba.core.{alias.name}" for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield node.module or ""


def test_only_the_gate_leads_to_private_numba():
    outside = [path for path in Path(gw.__file__).parent.rglob("*.py") if path.parent.name != "private_numba"]
    private = [
        (path.name, module)
        for path in outside
        for module in imported_when_run(path)
        if "numba" in module and module not in DOCUMENTED
    ]
    assert [name for name, _ in private] == ["compilation.py"], private
