"""What each release let users call still works, and what it let them store gives the same numbers."""

import copy
import inspect
import json
import pickle
import pickletools
import zipfile
from collections.abc import Hashable, Mapping
from decimal import Decimal
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from released import stored

import glasswork as gw
from glasswork._base.wording import for_flags
from glasswork._migrations import InertRecord
from glasswork._solving.running.block_solutions import Level
from glasswork._solving.screening import scan

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

MODULES = (gw, gw.datasets, gw.plot)
PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in MODULES
    for name in module.__all__
    if callable(thing := getattr(module, name))
}
# A network's way to resample its table, the command line's wording, flags that are all False in a linear fit, and
# an imputer's codes for gaps, of which an old one has none.
NOT_STORED = ("_repeat", "_for_flags", "separated", "_codes")
# Each now has this default, for an automatic choice. Naming the former default still gives the former result.
NOW_AUTOMATIC = {
    ("glasswork.soft_impute", "alpha"): "None",
    ("glasswork.SoftImputeCV", "alpha_min_ratio"): "None",
    ("glasswork.GraphicalLassoStARS", "alpha_min_ratio"): "None",
    ("glasswork.select_alpha", "max_component"): "'auto'",
    ("glasswork.GraphicalLassoEBIC", "max_component"): "'auto'",
    ("glasswork.GraphicalLassoStARS", "max_component"): "'auto'",
    ("glasswork.GraphSearch", "correlation"): "'auto'",
    ("glasswork.GraphSearch", "missing"): "'auto'",
    **{
        (f"glasswork.{name}", argument): "'auto'"
        for name in ("soft_impute", "SoftImpute", "SoftImputeCV")
        for argument in ("center", "scale", "clip", "unshrink")
    },
    ("glasswork.check_data", "min_prevalence"): "None",
    **{
        (f"glasswork.{name}", argument): "'auto'"
        for name in ("network", "compare", "check_data")
        for argument in ("method", "transform", "missing", "factors")
    },
}


@pytest.fixture(
    scope="module", params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name
)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def things():
    return stored.things()


def test_names_arguments_and_flags_stay(release, things):
    now = stored.surface(things.values())
    for name, parameters in json.loads((release / "surface.json").read_text()).items():
        assert name in now
        for one in parameters:
            automatic = NOW_AUTOMATIC.get((name, one[0]))
            if automatic and [*one[:2], automatic] in now[name]:
                one[2] = automatic
        positional = [one for one in parameters if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert all(one in now[name] for one in parameters), name
        added = [one for one in now[name] if one not in parameters and one[1] != "VAR_KEYWORD"]
        assert all("_empty" not in one[2] for one in added), name


def test_pickles_open_and_give_the_same_numbers(release, things):
    with zipfile.ZipFile(release / "stored.zip") as archive, np.load(release / "answers.npz") as answers:
        for name in (name.removesuffix(".pickle") for name in archive.namelist() if name.endswith(".pickle")):
            old = pickle.loads(archive.read(f"{name}.pickle"))
            assert type(old) is type(things[name])
            accuracy = 1e-3 if name == "function" else 1e-7  # A stored function solves afresh, to its tol.
            for thing in (old, pickle.loads(pickle.dumps(old))):
                np.testing.assert_allclose(
                    stored.numbers(thing), answers[name], accuracy, accuracy, err_msg=name
                )


@pytest.mark.parametrize("rule", ["pairwise", "em", "mean", "impute"])
def test_a_stored_correlation_is_resampled_by_its_own_rule_for_gaps(things, rule):
    with zipfile.ZipFile(Path(__file__).parent / "0.3.0" / "stored.zip") as archive:
        old = pickle.loads(archive.read(f"{rule}.pickle"))
    assert old._table.missing == rule
    curves = [gw.select_alpha(S, "cv", alphas=[0.4, 0.2]).curve for S in (old, things[rule])]
    np.testing.assert_allclose(*curves, rtol=1e-5)


def test_the_former_default_size_limit_opens_as_a_number():
    limit = pickle.loads(b"\x80\x02cglasswork._pickles\nDenseLimit\nM\xd0\x07\x85\x81.")
    assert (type(limit), limit) == (int, 2000)


def parts_of(thing, path):
    """Everything inside it, down to arrays and plain values, each with the way to it."""
    yield path, thing
    if scipy.sparse.issparse(thing):
        inside = {name: getattr(thing, name) for name in ("data", "indices", "indptr", "shape")}
    elif isinstance(thing, Mapping):
        inside = thing
    elif isinstance(thing, list | tuple):
        inside = dict(zip(getattr(thing, "_fields", range(len(thing))), thing, strict=True))
    else:
        inside = {} if isinstance(thing, str) else attributes_of(thing)
    for key, part in inside.items():
        if key not in NOT_STORED:
            yield from parts_of(part, f"{path}.{key}")


def names_in(thing):
    """scikit-learn's `dir` leaves out a parameter that cannot be read as an attribute."""
    return {*dir(thing), *vars(thing)}


def attributes_of(thing):
    """Of an object of ours, without what it has cached."""
    if not type(thing).__module__.startswith("glasswork"):
        return {}
    return {
        name: value
        for name, value in getattr(thing, "__dict__", {}).items()
        if not isinstance(getattr(type(thing), name, None), cached_property) and name not in NOT_STORED
    }


def test_old_pickles_become_todays_objects_in_every_part(release, things):
    """If this fails, an attribute or a class has changed, and `_migrations.py` needs a step for it."""
    with zipfile.ZipFile(release / "stored.zip") as archive:
        for name in (name.removesuffix(".pickle") for name in archive.namelist() if name.endswith(".pickle")):
            fresh = dict(parts_of(things[name], name))
            for path, old in parts_of(pickle.loads(archive.read(f"{name}.pickle")), name):
                assert not isinstance(old, InertRecord), path
                if type(new := fresh.get(path)) is type(old):
                    assert [one for one in attributes_of(new) if one not in names_in(old)] == [], path
                    assert [one for one in attributes_of(old) if one not in names_in(new)] == [], path


def modules_named(thing):
    texts = (str(text) for _, text, _ in pickletools.genops(pickle.dumps(thing)))
    return {text for text in texts if text.startswith("glasswork")}


def test_new_pickles_name_no_module_that_may_move(things):
    more = {"cv": things["regression"].cv, "refusal": ValueError(things["finding"].message)}
    for name, thing in (things | PUBLIC | more).items():
        assert modules_named(thing) <= {"glasswork._pickles", *(module.__name__ for module in MODULES)}, name
    for thing in PUBLIC.values():
        assert pickle.loads(pickle.dumps(thing)) is thing


@pytest.mark.parametrize("copied", [lambda thing: pickle.loads(pickle.dumps(thing)), copy.deepcopy])
def test_new_pickles_and_copies_lose_nothing(things, copied):
    odd = stored.X.set_axis([Decimal(1), frozenset("a"), ("b", 1), None, 2.5, b"c", 7, "d", 2], axis=1)
    thirds = {("site", k): gw.correlation(stored.X[k::3]) for k in range(3)}
    words = pd.Series(np.where(stored.X["a"] > 0, "case", "control"), dtype=object)
    more = {
        "odd names": gw.glasso(gw.correlation(odd), np.full(9, 0.2)),
        "odd labels": gw.soft_impute(odd, 1.0),
        "three groups": gw.compare(thirds, n_permutations=5),
        "classes": gw.SparseNetClassifierCV(cv=3, n_alphas=3).fit(stored.X.iloc[:, 1:], words),
    }
    for name, thing in (things | more).items():
        again = dict(parts_of(copied(thing), name))
        for path, part in parts_of(thing, name):
            if isinstance(part, str):
                assert (again[path], for_flags(again[path])) == (part, for_flags(part)), path
                continue
            assert type(again[path]) is type(part), path
            if isinstance(part, np.ndarray):
                np.testing.assert_array_equal(again[path], part, err_msg=path, strict=True)
            elif isinstance(part, pd.DataFrame):
                pd.testing.assert_frame_equal(again[path], part)
            elif isinstance(part, Hashable) and type(part).__module__ in ("builtins", "decimal", "numpy"):
                assert isinstance(part, tuple) or repr(again[path]) == repr(part), path


class OwnEstimator(gw.GraphicalLasso):
    pass


def test_a_users_subclass_keeps_its_own_name():
    assert type(pickle.loads(pickle.dumps(OwnEstimator(0.3)))) is OwnEstimator


def test_a_pickle_from_a_newer_release_is_refused(things, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("glasswork._base.archive.FORMAT_VERSION", 99)
        content = pickle.dumps(things["graph"])
    with pytest.raises(ValueError, match="upgrade"):
        pickle.loads(content)


def test_the_source_of_every_public_name_can_be_read():
    for name, thing in PUBLIC.items():
        assert f" {thing.__name__}" in inspect.getsource(thing), name


@pytest.mark.parametrize("folder", [*stored.RUNS, "cluster"])
def test_checkpoints_resume_with_nothing_left_to_do(release, folder, tmp_path, monkeypatch):
    with zipfile.ZipFile(release / "stored.zip") as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if name.startswith(f"{folder}/")])
    monkeypatch.delattr(Level, "solve")
    monkeypatch.delattr(scan, "_scan")
    monkeypatch.delattr("glasswork._solving.running.on_threads.solve_blocks_together")
    if folder == "cluster":
        with pytest.importorskip("distributed").Client(processes=False, dashboard_address=None) as client:
            answer = stored.RUNS["path"](checkpoint=tmp_path / folder, client=client)
    else:
        answer = stored.RUNS[folder](checkpoint=tmp_path / folder)
    expected = np.load(release / "answers.npz")[f"checkpoint-{folder.replace('cluster', 'path')}"]
    answer = answer.toarray() if scipy.sparse.issparse(answer) else answer
    np.testing.assert_allclose(answer, expected, rtol=0, atol=1e-4 * (folder == "cluster"))
