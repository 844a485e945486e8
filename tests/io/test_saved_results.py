import json
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._analysis.loading import _TYPES
from glasswork._base.archive import read_archive, write_archive

SAVED = Path(__file__).with_name("saved")
# For each kind, numbers that do not depend on a random stream.
ANSWERS = {
    "network": lambda found: [*found.edges()["precision"], found.real_share, len(found.findings)],
    "graph": lambda fit: fit.precision.toarray(),
    "graph-path": lambda path: [fit.precision.toarray() for fit in path],
    "component-tree": lambda tree: tree.table(),
    "neighborhood": lambda fit: fit.coef.toarray(),
    "neighborhood-path": lambda path: [fit.coef.toarray() for fit in path],
    "selection": lambda selection: selection.curve,
    "bootstrap": lambda result: result.nodes()["strength"],
    "edge-tests": lambda tests: tests.edges(all_pairs=True).iloc[:, 2:],
    "joint": lambda joint: [fit.precision.toarray() for fit in joint.fits],
    "joint-path": lambda path: [joint.fits[1].precision.toarray() for joint in path],
    "latent": lambda fit: fit.covariance(),
    "latent-path": lambda path: [fit.covariance() for fit in path],
    "comparison": lambda result: [*result.strengths, *result.pairwise["late", "all"].nodes()["strength_all"]],
    "regression": lambda surface: surface.predict(np.eye(3), 1, 1),
    "logistic-regression": lambda surface: surface.coef(0, 1),
    "poisson-regression": lambda surface: surface.predict(np.eye(2), 0, 1),
    "cox-regression": lambda surface: surface.predict(np.eye(2), 0, 1),
    "offset-regression": lambda surface: surface.predict(np.eye(2), 0, 1, offset=np.ones(2)),
    "regression-analysis": lambda found: found.predict(
        pd.DataFrame({"a": [1], "b": np.nan, "c": 0, "site": "north"})
    ),
    "completion-analysis": lambda fit: [*fit.fill(np.array([[1, np.nan, 0, 1]]))[0], len(fit.findings)],
    "completion": lambda fit: [*fit.predict([0, 1], ["a", "b"]), *fit.fill(np.array([[1, np.nan, 0, 1]]))[0]],
}


def assert_holds(new, old):
    """Fields may be added at any depth, and none may change."""
    if isinstance(old, dict):
        for name, value in old.items():
            assert_holds(new[name], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.fixture(scope="module")
def fresh():
    return runpy.run_path(str(SAVED / "make.py"))["results"]()


@pytest.mark.parametrize("kind", _TYPES)
def test_version_1_files_still_open_and_new_ones_return_whole(kind, fresh, tmp_path):
    result, answer = fresh[kind], ANSWERS[kind]
    old = gw.load(SAVED / f"{kind}.v1.glasswork")
    assert type(old) is type(result)
    np.testing.assert_allclose(answer(old), answer(result), rtol=1e-3, atol=1e-3)
    assert "<table" in old._repr_html_()

    result.save(tmp_path / "new")
    np.testing.assert_array_equal(answer(gw.load(tmp_path / "new")), answer(result))
    assert repr(gw.load(tmp_path / "new")) == repr(result)


@pytest.mark.parametrize("kind", _TYPES)
def test_saving_again_keeps_the_layout_of_version_1(kind, tmp_path):
    gw.load(SAVED / f"{kind}.v1.glasswork").save(tmp_path / "again")
    old = read_archive(SAVED / f"{kind}.v1.glasswork")
    new = read_archive(tmp_path / "again")
    assert new.kind == kind
    assert_holds(new.fields, old.fields)
    np.testing.assert_equal(new.arrays, old.arrays)


def test_files_that_cannot_be_opened_say_why(tmp_path):
    path, whole = tmp_path / "fit", SAVED / "graph.v1.glasswork"
    kind, fields, arrays = read_archive(whole)
    path.write_bytes(whole.read_bytes()[:500])
    with pytest.raises(ValueError, match="cut short"):
        gw.load(path)
    write_archive(path, kind, fields, {"labels": arrays["labels"]})
    with pytest.raises(ValueError, match="damaged"):
        gw.load(path)
    write_archive(path, "checkpoint", {}, {})
    with pytest.raises(ValueError, match="holds a 'checkpoint'"):
        gw.load(path)
    for name, message in (("glasswork", "version 2, from a newer glasswork"), ("other", "another kind")):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("manifest.json", json.dumps({"format": name, "format_version": 2}))
        with pytest.raises(ValueError, match=message):
            gw.load(path)
    with pytest.raises(ValueError, match="is a folder"):
        gw.load(tmp_path)


def test_damage_to_the_zip_directory_is_refused_or_harmless(tmp_path):
    path, whole = tmp_path / "fit", SAVED / "graph.v1.glasswork"
    content, expected = whole.read_bytes(), gw.load(whole).precision.toarray()
    refusals = set()
    for position in range(content.index(b"PK\x01\x02"), len(content)):
        path.write_bytes(content[:position] + bytes([content[position] ^ 129]) + content[position + 1 :])
        try:
            found = gw.load(path)
        except ValueError as error:
            refusals.add("damaged" in str(error))
        else:
            np.testing.assert_array_equal(found.precision.toarray(), expected)
    assert refusals == {True}


def test_a_pickled_array_is_refused(tmp_path):
    path = tmp_path / "fit"
    path.write_bytes((SAVED / "graph.v1.glasswork").read_bytes())
    with zipfile.ZipFile(path, "a") as archive, archive.open("extra.npy", "w") as member:
        np.save(member, np.array([{}]), allow_pickle=True)
    with pytest.raises(ValueError, match="another kind of file"):
        gw.load(path)


def test_a_completion_that_an_earlier_command_saved_keeps_its_reading(tmp_path):
    old = read_archive(SAVED / "completion.v1.glasswork")
    write_archive(
        tmp_path / "fit", old.kind, old.fields | {"reading": {"log": False, "na": ["-9"]}}, old.arrays
    )
    loaded = gw.load(tmp_path / "fit")
    np.testing.assert_array_equal(
        loaded.fill(np.array([[1, -9, 0, 1]])), loaded.fill(np.array([[1, np.nan, 0, 1]]))
    )
    assert loaded.report(tmp_path / "report").exists()
