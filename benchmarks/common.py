"""What every benchmark needs: the data folder, a clock, a memory gauge, a table and a process of its own."""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared_path(relative):
    path = SHARED / relative
    if not path.exists():
        sys.exit(f"Skipped: this benchmark reads ../shared/{relative}, which is absent.")
    return path


def timed(call):
    """(seconds, result) of one run."""
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def median_time(call, runs=3, warm_up=True):
    """(median seconds, last result) after an untimed call. Anything over 10 s runs once."""
    if warm_up:
        call()
    times = []
    while len(times) < runs and (not times or times[0] < 10):
        seconds, result = timed(call)
        times.append(seconds)
    return statistics.median(times), result


def memory_bytes(field="VmHWM"):
    """This process's peak resident memory, or with "VmRSS" its current one. Linux only."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))


def reset_peak_memory():
    Path("/proc/self/clear_refs").write_text("5")


def run_parts(description, parts):
    """Call the functions that the command line names, or all of them, without their warnings."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    warnings.simplefilter("ignore")
    for part in parser.parse_args().parts:
        parts[part]()


def print_table(header, rows):
    """Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print(
            "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |"
        )
    print(flush=True)


RELEASE_HELP = (
    "an earlier release: the folder of its unpacked source, or the python of an environment that has it"
)


@contextlib.contextmanager
def old_and_new(function, release):
    """Two stand-ins for `function`: one calls it with the release's glasswork, and one with this checkout's."""
    with own_process(function, release) as old, own_process(function) as new:
        yield old, new


@contextlib.contextmanager
def own_process(function, release=None):
    """A stand-in for `function` that calls it in one new process. Arguments and results travel as JSON."""
    python, environment = interpreter(release)
    module = sys.modules[function.__module__].__spec__.name  # Its own name, also when run as __main__.
    program = f"import {__name__} as common, {module} as module; common._serve(module.{function.__name__})"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, "-c", program], cwd=ROOT, env=environment, **pipes) as process:

        def answer():
            return json.loads(
                process.stdout.readline() or sys.exit(f"The process of {release or ROOT} failed.")
            )

        def call(*arguments):
            print(json.dumps(arguments), file=process.stdin, flush=True)
            return answer()

        package = Path(answer())
        if release and package.is_relative_to(ROOT / "src"):
            sys.exit(f"{release} imports this checkout's glasswork, not a release.")
        print(f"{'Release' if release else 'This code'}: {package}", file=sys.stderr)
        yield call


def interpreter(release):
    if release is None:
        return sys.executable, os.environ | {"PYTHONPATH": str(ROOT / "src")}
    path = Path(release).absolute()  # Resolving its link would take a python out of its environment.
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "GLASSWORK_EDITING")
    }
    if (path / "src" / "glasswork").is_dir():
        return sys.executable, environment | {"PYTHONPATH": str(path / "src")}
    if not path.is_file():
        sys.exit(f"{release} is neither a folder with src/glasswork nor a python.")
    return path, environment


def _serve(function):
    import glasswork

    print(json.dumps(str(Path(glasswork.__file__).resolve().parent)), flush=True)
    for line in sys.stdin:
        print(json.dumps(function(*json.loads(line))), flush=True)
