"""Imports point one way, and nothing is public by accident."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import glasswork as gw

PACKAGE = Path(gw.__file__).parent
LAYERS = [
    "__main__",
    "_cli",
    "_estimators",
    "_analysis",
    "plot",
    "_report",
    "_intake",
    "_io",
    "datasets",
    "_simulation",
    "_preparing",
    "_statistics",
    "_solving",
    "_regression",
    "_completion",
    "_covariance",
    "_kernels",
    "_runtime",
    "_base",
]


def depth(name):
    return LAYERS.index(name) if name in LAYERS else len(LAYERS)


def test_imports_point_down():
    upward = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                upward += [(parts, name) for name in names if depth(name) < depth(parts[0])]
    assert upward == []


def test_no_imports_run_in_a_circle():
    imports = {}
    for path in PACKAGE.rglob("*.py"):
        imports[path] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                imports[path] |= {
                    file.with_suffix(".py") for file in (home, *(home / a.name for a in node.names))
                }
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) >= len(imports)


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py"))
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_only_listed_names_are_public():
    assert {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("_")} == {
        "datasets",
        "plot",
        "py",
    }
    assert all(getattr(gw, name).__doc__ for name in gw.__all__)
    for module in (gw, gw.datasets, gw.plot):
        assert {name for name in vars(module) if not name.startswith("_")} <= set(module.__all__)


def test_a_solve_loads_nothing_heavy():
    program = (
        "import sys, glasswork as gw; gw.glasso(gw.correlation([[1, 2], [2, 1], [3, 5]]), 0.1)\n"
        "print(sorted({'pandas', 'sklearn', 'matplotlib', 'distributed', 'rich', 'typer'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
