import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import glasswork as gw


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def earlier(run, data):
    assert run("graph data.csv --alpha 0.3").code == 0
    return contents()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("graph absent.csv", "absent.csv"),
        ("graph data.csv --alpha -1", "--alpha"),
        ("graph data.csv --alpha nan", "--alpha"),
        ("graph data.csv --alfa 1", "--alpha"),
        ("graph data.csv --alpha 1 --select cv", "Leave out --select"),
        ("graph data.csv --edges 99", "--edges is 99"),
        ("graph data.csv --max-component 50", "only 7 variables"),
        ("graph data.csv --checkpoint kept", "with --alpha"),
        ("graph data.csv --method kendall --covariance", "--covariance"),
        ("graph data.csv --method polychoric", "Use --method spearman"),
        ("graph data.csv --groups data.csv", "two columns"),
        ("graph indefinite.csv --input covariance", "Add --n"),
        ("graph matrix.csv --input covariance --alpha 0.1", "'b' has negative variance"),
        ("graph indefinite.csv --input covariance --n 9 --bootstrap 9", "Give the table"),
        ("graph indefinite.csv --input covariance --alpha 0.01", "Raise --alpha, add --penalize-diagonal"),
        ("graph data.csv --scheduler cluster", "tcp://HOST:8786"),
        ("regress data.csv", "--target"),
        ("regress data.csv --target F", "Did you mean 'f'"),
        ("complete data.csv --alpha 0", "above 0"),
        ("predict absent.glasswork data.csv", "absent.glasswork"),
        ("predict . data.csv", "such as fit.glasswork"),
        # The folder is refused before the absent file is looked for.
        ("graph absent.csv --out no/such", "The folder no does not exist"),
        ("graph absent.csv --out data.csv", "is a file"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(run, data, line, words):
    Path("matrix.csv").write_text("a,b\n96,12\n12,-61\n")
    Path("indefinite.csv").write_text("a,b,c\n1,.9,.9\n.9,1,-.9\n.9,-.9,1\n")
    before = set(Path().iterdir())
    assert words in run(line).error
    assert set(Path().iterdir()) == before


def test_bad_input_leaves_earlier_output_whole(run, earlier):
    assert "Add --force" in run("graph data.csv --alpha 0.1").error
    Path("empty.csv").touch()
    assert "empty" in run("graph empty.csv --force").error
    Path("cut.glasswork").write_bytes(earlier["fit.glasswork"][:-50])
    assert "cut short" in run("predict cut.glasswork data.csv --force").error
    assert "holds a Network" in run("predict out/fit.glasswork data.csv").error
    assert "is an input" in run("graph out/nodes.csv --force").error
    assert contents() == earlier


def test_a_full_disk_leaves_earlier_output_whole(run, earlier, monkeypatch):
    def fill_disk(_, path):
        Path(path).write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(gw.Network, "save", fill_disk)
    assert "No space left on device. Free some space" in run("graph data.csv --alpha 0.1 --force").error
    assert contents() == earlier
    assert "No space" in run("graph data.csv --alpha 0.1 --out fresh").error
    assert not Path("fresh").exists()


@pytest.mark.parametrize(
    "line", ["complete data.csv --alpha 0", "graph data.csv --n 1", "graph - --decimal x"]
)
def test_a_flag_out_of_range_exits_with_2(run, data, line):
    assert run(line).code == 2


def test_the_environment_silences_progress(run, data, monkeypatch):
    monkeypatch.setattr("glasswork._runtime.progress._FIRST_SHOWN_AFTER", 0)
    assert "EBIC" in run("graph data.csv").err
    monkeypatch.setenv("GLASSWORK_PROGRESS", "0")
    assert run("graph data.csv --force").err == ""


def test_help_and_version_load_no_numerical_library():
    script = (
        "import sys; from glasswork._cli.app import main\n"
        "assert main(['--version']) == main(['graph', '--help']) == main([]) == 0\n"
        "assert not {'numpy', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert f"glasswork {gw.__version__}" in shown
    assert "Examples:" in shown
    assert "<bool>" not in shown


def test_the_module_reads_standard_input(data, tmp_path):
    command = [sys.executable, "-m", "glasswork", "graph", "-"]
    done = subprocess.run(command, input="a,b\n1,2\n", cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "only one row" in done.stderr


def test_sigterm_while_writing_leaves_nothing(run, data, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        run("screen data.csv")
    assert [path.name for path in Path().iterdir()] == ["data.csv"]
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_the_drafts_of_a_killed_run_are_removed_once_old(run, data):
    old, recent = Path("out/.glasswork-old.draft"), Path("out/.glasswork-recent.draft")
    for drafts in (old, recent):
        drafts.mkdir(parents=True)
    os.utime(old, (0, 0))
    assert run("screen data.csv").code == 0
    assert (old.exists(), recent.exists()) == (False, True)


@pytest.mark.parametrize("command", ["graph --alpha 0.3", "screen"])
def test_the_summary_names_inputs_without_their_folders(run, data, tmp_path, command):
    (data["g"] ** 2).rename("age").to_csv("ages.csv", index=False)
    name, *flags = command.split()
    summary = run(name, tmp_path / "data.csv", "--adjust", tmp_path / "ages.csv", *flags).summary
    assert "data.csv" in str(summary["settings"])
    assert tmp_path.name not in str(summary["settings"])
