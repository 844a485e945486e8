"""The examples in the docstrings of everything public run, and give what they show."""

import doctest
import inspect

import matplotlib.pyplot
import pytest

import glasswork as gw

PUBLIC = {
    f"{prefix}{name}": value
    for prefix, module in {"": gw, "datasets.": gw.datasets, "plot.": gw.plot}.items()
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name))
}


def docstrings(name):
    """Its own and, for a class, those of its public members, unless another library wrote them."""
    value = PUBLIC[name]
    yield name, value.__doc__ or ""
    for owner in value.__mro__ if inspect.isclass(value) else ():
        if owner.__module__.startswith("glasswork"):
            members = {key: member for key, member in vars(owner).items() if not key.startswith("_")}
            yield from ((f"{name}.{key}", member.__doc__ or "") for key, member in members.items())


@pytest.mark.parametrize("name", PUBLIC)
def test_examples(name, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    found = [doctest.DocTestParser().get_doctest(text, {}, key, None, 0) for key, text in docstrings(name)]
    assert any(test.examples for test in found), "It has no example."
    runner, report = doctest.DocTestRunner(None, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    for test in found:
        runner.run(test, out=report.append)
    matplotlib.pyplot.close("all")
    assert not runner.failures, "".join(report)
