"""The library's remedies are reworded as flags."""

import ast
import re
from pathlib import Path

import pytest

import glasswork as gw
from glasswork._cli.messages import _FLAG_TERMS, in_flag_terms


def texts_in(node):
    """The strings of a module, with 1 for each field of an f-string. Docstrings are no messages."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_every_pattern_rewrites_a_message_of_the_library():
    package, unused = Path(gw.__file__).parent, set(_FLAG_TERMS)
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] in ("_cli", "_io", "_report", "_estimators"):
            continue
        for text in texts_in(ast.parse(path.read_text(encoding="utf-8"))):
            for pattern, replacement in _FLAG_TERMS.items() if " " in text else ():
                text, count = re.subn(pattern, replacement, text)
                if count:
                    unused.discard(pattern)
    assert unused == set()


@pytest.mark.parametrize(
    ("python", "flags"),
    [
        ("it reached max_iter=5; raise max_iter, tol or alpha.", "it reached max_iter=5; raise --alpha."),
        ("Raise max_iter or tol, or use larger alphas.", "Raise --alpha."),
        ("It is approximate. Raise max_iter or tol.", "It is approximate."),
        ("At worst 1; raise max_iter. `.converged` marks them.", "At worst 1."),
        ('Drop one of them, or use missing="mean".', "Drop one of them, or use --missing mean."),
        ("The smallest alpha that fits is 0.5.", "The smallest --alpha that fits is 0.5."),
    ],
)
def test_remedies_name_flags(python, flags):
    assert in_flag_terms(python) == flags
