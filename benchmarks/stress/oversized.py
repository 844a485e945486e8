"""How soon the command refuses small files that declare huge tables, with its address space capped at 2 GB.

python -m benchmarks.stress.oversized
"""

import re
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.common import print_table, timed
from samples.oversized_files import OVERSIZED

CAP = 2 * 10**9


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for make, limit in OVERSIZED.items():
            make(path := Path(folder, make.__name__))
            command = [sys.executable, "-m", "glasswork", "graph", path.name]
            capped = partial(resource.setrlimit, resource.RLIMIT_AS, (CAP, CAP))
            run = partial(
                subprocess.run, command, cwd=folder, preexec_fn=capped, capture_output=True, timeout=60
            )
            seconds, outcome = timed(run)
            named = re.search(limit, outcome.stderr.decode()) is not None
            rows.append(
                (path.name, path.stat().st_size, seconds, "yes" if named else outcome.stderr.decode())
            )
    print_table(["File", "Bytes", "Seconds", "Names the limit"], rows)


if __name__ == "__main__":
    main()
