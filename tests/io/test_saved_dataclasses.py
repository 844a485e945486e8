"""A new dataclass result is saved from its annotations alone."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pytest

import glasswork as gw
from glasswork._base.archive import read_archive
from glasswork._base.result import Result
from glasswork._base.types import Array
from glasswork._base.wording import ALPHA, Message, Wording

SAVED = Path(__file__).with_name("saved")
MESSAGE = Message(ALPHA + " is small.", "raise it", Wording("pass tol"))
FINDING = gw.Finding("outliers", ("a", ("b", 1)), MESSAGE, pairs=(("a", ("b", 1)),))


@dataclass(frozen=True, kw_only=True)
class Study(Result):
    _kind = "study"

    fit: gw.GraphFit
    selection: gw.Selection | None
    weights: Array | None
    share: float | None
    groups: list[Hashable]
    findings: tuple[gw.Finding, ...]
    _table: dict[str, Array]


@dataclass(frozen=True, kw_only=True)
class LongerComparison(gw.Comparison):
    note: str = "none"
    findings: tuple[gw.Finding, ...] = ()
    tests: gw.EdgeTests | None = None
    _table: dict[str, Array] = field(default_factory=dict)


def reopened(result, path):
    result.save(path)
    return type(result)._from_archive(*read_archive(path)[1:])


def test_every_form_of_field_comes_back_whether_filled_or_empty(tmp_path):
    selection = gw.load(SAVED / "selection.v1.glasswork")
    empty = Study(
        fit=selection.fit, selection=None, weights=None, share=None, groups=[], findings=(), _table={}
    )
    loaded = reopened(empty, tmp_path / "empty")
    assert replace(loaded, fit=empty.fit) == empty

    full = Study(
        fit=selection.fit,
        selection=selection,
        weights=np.ones(2),
        share=0.0,
        groups=["a", ("b", 1)],
        findings=(FINDING, FINDING),
        _table={"x": np.arange(3)},
    )
    loaded = reopened(full, tmp_path / "full")
    assert (repr(loaded.fit), repr(loaded.selection)) == (repr(full.fit), repr(selection))
    assert (loaded.share, loaded.groups, loaded.findings) == (0.0, full.groups, full.findings)
    assert (loaded.findings[1].remedy, loaded.findings[1].message.flags) == (FINDING.remedy, MESSAGE.flags)
    np.testing.assert_equal((loaded.weights, loaded._table), (full.weights, full._table))


def test_fields_added_later_take_their_defaults(tmp_path):
    old = LongerComparison._from_archive(*read_archive(SAVED / "comparison.v1.glasswork")[1:])
    assert (old.note, old.findings, old.tests, old._table) == ("none", (), None, {})

    tests = gw.load(SAVED / "edge-tests.v1.glasswork")
    new = reopened(replace(old, note="some", findings=(FINDING,), tests=tests), tmp_path / "new")
    assert (new.note, new.findings, repr(new.tests)) == ("some", (FINDING,), repr(tests))


@pytest.mark.parametrize("hint", [set[int], list[Array], dict[int, float], "GraphFit"])
def test_an_annotation_with_no_saved_form_is_refused(hint, tmp_path):
    @dataclass
    class Odd(Result):
        _kind = "odd"

        part: hint

    with pytest.raises(TypeError, match="no saved form for part"):
        Odd(()).save(tmp_path / "odd")
