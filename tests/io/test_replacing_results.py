"""However the writing of a folder ends, the earlier result or the new one is there, whole."""

import contextlib
import itertools
import json
import os
import shutil
import stat
from functools import partial
from pathlib import Path

import pytest

import glasswork as gw
from glasswork._io import folder
from glasswork._io.folder import BACKUP, OutputFolder

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, and modes")

NAMES = ("edges.csv", "tests.csv", "bootstrap.csv", "summary.json")
OWN = {"data.csv": "the input", "notes.txt": "the user's"}
CALLS = ("mkdir", "rmdir", "open", "link", "unlink", "rename", "replace", "fsync", "chmod")


def result(run, *names):
    return {name: f"{run} {name}" for name in names} | {"summary.json": json.dumps({"files": names})}


EARLIER, NEW = result("earlier", "edges.csv", "tests.csv"), result("new", "edges.csv", "bootstrap.csv")


def write(path, files):
    writers = {name: partial(Path.write_text, data=text) for name, text in files.items()}
    OutputFolder(path, NAMES, force=True).write(writers)


def held(path):
    return {file.name: file.read_text() for file in path.glob("*.*") if file.is_file()}


def results_in(path):
    return {name: text for name, text in held(path).items() if name in NAMES}


@contextlib.contextmanager
def stopping(at, stop, *, before):
    """Call `stop` at that step. There is one after each call to the file system, and may be one `before`."""
    count, reached = itertools.count(), []

    def step():
        if next(count) == at:
            reached.append(True)
            stop()

    def watched(call, *args, **options):
        if before:
            step()
        answer = call(*args, **options)
        step()
        return answer

    with pytest.MonkeyPatch.context() as patch:
        for name in CALLS:
            patch.setattr(os, name, partial(watched, getattr(os, name)))
        yield reached


def interrupt():
    raise KeyboardInterrupt


def is_interrupted(work, step):
    with stopping(step, interrupt, before=True) as reached, contextlib.suppress(KeyboardInterrupt):
        work()
    return bool(reached)


def is_killed(work, step):
    if (child := os.fork()) == 0:
        try:
            # Death before a call leaves what death after the last one does.
            with stopping(step, partial(os._exit, 9), before=False):
                work()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, 9)
    return code == 9


def later_run(path):
    """One of another command, long afterwards."""
    for part in path.rglob("*"):
        os.utime(part, (0, 0))
    OutputFolder(path, ["predictions.csv"], force=False)


@pytest.fixture(params=["hard links", "copies"])
def filled(request, tmp_path, monkeypatch):
    """Makes a folder with these results, and the user's own files."""

    def refuse(*_):
        raise PermissionError

    def fill(files):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        (tmp_path / "out").mkdir()
        for name, text in (files | OWN).items():
            (tmp_path / "out" / name).write_text(text)
        return tmp_path / "out"

    monkeypatch.setattr(folder, "_LONGEST_SWAP", 0)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    if request.param == "copies":
        monkeypatch.setattr(os, "link", refuse)
    return fill


def assert_whole(path, earlier):
    """As a run that could not clear up leaves it, and after a later run."""
    found = results_in(path)
    assert found.items() <= earlier.items() or found.items() <= NEW.items()
    assert "summary.json" not in found or found in (earlier, NEW)
    expected = results_in(path / BACKUP) if (path / BACKUP).exists() else found
    assert expected in (earlier, NEW)
    later_run(path)
    assert held(path) == expected | OWN
    assert set(os.listdir(path)) == {*expected, *OWN}
    return expected


@pytest.mark.parametrize("earlier", [EARLIER, {}])
def test_an_interrupt_at_any_step_leaves_one_whole_result(filled, earlier):
    kept = []
    while is_interrupted(partial(write, path := filled(earlier), NEW), len(kept)):
        assert held(path) in (earlier | OWN, NEW | OWN)
        assert not (path / BACKUP).exists()
        kept.append(results_in(path))
    assert (kept[0], kept[-1], held(path)) == (earlier, NEW, NEW | OWN)


@on_posix
@pytest.mark.parametrize(
    ("filled", "earlier"), [("hard links", EARLIER), ("copies", EARLIER), ("copies", {})], indirect=["filled"]
)
def test_death_at_any_step_loses_nothing(filled, earlier):
    kept = []
    while is_killed(partial(write, path := filled(earlier), NEW), len(kept)):
        kept.append(assert_whole(path, earlier))
    assert (kept[0], kept[-1]) == (earlier, NEW)


@on_posix
def test_death_while_the_earlier_result_is_put_back_loses_nothing(filled):
    def half_swapped():
        path = filled(result("new", "bootstrap.csv", "edges.csv"))
        (path / BACKUP).mkdir()
        for name, text in (EARLIER | {"bootstrap.csv.absent": ""}).items():
            (path / BACKUP / name).write_text(text)
        return path

    step = 0
    while is_killed(partial(OutputFolder, path := half_swapped(), NAMES, force=True), step):
        assert results_in(path / BACKUP if (path / BACKUP).exists() else path) == EARLIER
        later_run(path)
        assert held(path) == EARLIER | OWN
        step += 1
    assert step > 10


def test_what_was_changed_after_a_death_is_not_undone_unasked(filled):
    path = filled({"edges.csv": "edited by hand"})
    (path / BACKUP).mkdir()
    (path / BACKUP / "edges.csv").write_text("earlier")
    os.utime(path / BACKUP, (0, 0))
    with pytest.raises(ValueError, match="force"):
        OutputFolder(path, ["predictions.csv"], force=False)
    assert [(own / "edges.csv").read_text() for own in (path, path / BACKUP)] == ["edited by hand", "earlier"]


def test_a_file_that_another_program_holds_stops_the_swap(filled, monkeypatch):
    """As a spreadsheet does on Windows."""
    path, unlink = filled(EARLIER), os.unlink

    def unless_held(file, **options):
        if Path(file) == path / "edges.csv":
            raise PermissionError(13, "In use")
        unlink(file, **options)

    monkeypatch.setattr(os, "unlink", unless_held)
    with pytest.raises(ValueError, match="untouched"):
        write(path, NEW)
    assert set(os.listdir(path)) == {*EARLIER, *OWN}
    assert held(path) == EARLIER | OWN


def test_the_current_directory_can_be_the_folder(filled, monkeypatch):
    monkeypatch.chdir(filled(EARLIER))
    write(Path(), NEW)
    assert held(Path()) == NEW | OWN


@on_posix
@pytest.mark.parametrize("mode", [0o600, 0o400, 0o664])
def test_a_replaced_file_keeps_its_mode(filled, mode):
    path, fit = filled(EARLIER), gw.glasso([[1, 0.5], [0.5, 1]], 0.1)
    edges, saved, while_written = path / "edges.csv", path / "notes.txt", []
    for file in (edges, saved):
        file.chmod(mode)

    def save(draft):
        while_written.append(draft.stat().st_mode)
        fit.save(draft)

    OutputFolder(path, NAMES, force=True).write({"edges.csv": save})
    fit.save(saved)
    assert [stat.S_IMODE(file.stat().st_mode) for file in (edges, saved)] == [mode, mode]
    assert gw.load(edges).n_edges == gw.load(saved).n_edges == 1
    assert while_written[0] & 0o077 & ~mode == 0
