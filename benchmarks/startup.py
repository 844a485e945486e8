"""What a user waits for besides solving: the first compilation, a new process, and Ctrl-C.

python -m benchmarks.startup
"""

import os
import signal
import subprocess
import sys
import tempfile
import time

from .common import median_time, print_table, timed

SMALL = (
    "import numpy as np, glasswork as gw\n"
    "gw.glasso(gw.correlation(np.random.default_rng(0).standard_normal((100, 20))), 0.1)\n"
)
LONG_RUNS = {
    "screening": ("(100, 200_000)", "0.6"),
    "one large component": ("(200, 5000)", "0.03"),
    "many components": ("(12, 20_000)", "0.93"),
}


def run(program, **environment):
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | environment, check=True, capture_output=True
    )


def answer_to_interrupt(shape, alpha, after):
    # A background job inherits no handler for Ctrl-C.
    program = SMALL + (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "gw.glasso(gw.correlation(np.random.default_rng(0).standard_normal((200, 300))), 0.01)\n"
        f"S = gw.correlation(np.random.default_rng(0).standard_normal({shape})); print(flush=True)\n"
        f"while True: gw.glasso(S, {alpha})"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        child.stdout.readline()
        time.sleep(after)
        child.send_signal(signal.SIGINT)
        return timed(child.wait)[0]


def main():
    with tempfile.TemporaryDirectory() as cache:
        rows = [("First ever call", timed(lambda: run(SMALL, NUMBA_CACHE_DIR=cache))[0])]
    rows.append(("A new process that solves a small problem", median_time(lambda: run(SMALL), runs=5)[0]))
    for name, problem in LONG_RUNS.items():
        rows.append(
            (
                f"Ctrl-C during {name}, worst of 3",
                max(answer_to_interrupt(*problem, after) for after in (0.5, 1.5, 3)),
            )
        )
    print_table(["Wait", "Seconds"], rows)


if __name__ == "__main__":
    main()
