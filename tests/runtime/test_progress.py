"""What long work says about itself."""

from types import SimpleNamespace

from glasswork._runtime import progress


def test_the_time_left_leaves_out_compilation(monkeypatch, capsys):
    clock = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    monkeypatch.setattr(progress, "work_clock", progress._WorkClock())
    with progress.shown(True), progress.task("Path", 10) as task:
        for change in ("pause", "pause", "resume", "resume"):  # One kernel compiles another.
            clock.seconds += 5
            getattr(progress.work_clock, change)()
        task.advance()
    assert capsys.readouterr().err == "Path: 10%, about 0:00:45 left.\n"
