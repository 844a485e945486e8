"""Work in a copy of the process. Each case has an interpreter of its own, since pytest's has threads."""

import os
import subprocess
import sys

import pytest

from glasswork._runtime.parallel import resolve_jobs

SCRIPT = """
import os, time
from glasswork._runtime import forking
parent = os.getpid()
{setup}
with forking.meanwhile(lambda: "here" if os.getpid() == parent else {in_copy}) as result:
    print({asked})
try:
    os.wait()
except ChildProcessError:
    print("none left")
"""


@pytest.mark.skipif(sys.platform != "linux" or resolve_jobs(None) < 2, reason="No copy is made here.")
@pytest.mark.parametrize(
    ("setup", "in_copy", "asked", "expected"),
    [
        ("forking.allow()", "'there'", "result()", "there"),
        ("", "'there'", "result()", "here"),
        ("forking.allow()", "1 / 0", "result()", "here"),
        ("forking.allow(); os.fork = lambda: os.close(-1)", "'there'", "result()", "here"),
        ("forking.allow()", "time.sleep(600)", "'unasked'", "unasked"),
    ],
)
def test_the_work_is_done_somewhere_and_no_process_is_left(setup, in_copy, asked, expected):
    script = SCRIPT.format(setup=setup, in_copy=in_copy, asked=asked)
    two_threads = os.environ | {"OMP_NUM_THREADS": "2"}  # Starting a Dask cluster leaves this at one.
    outcome = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60, env=two_threads
    )
    assert (outcome.stdout, outcome.stderr) == (f"{expected}\nnone left\n", "")
