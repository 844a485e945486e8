"""Whole commands, in turns with an earlier release and with R: compiled, and from an empty cache.

python -m benchmarks.release.command RELEASE [graphs] [compile]
"""

import argparse
import shutil
import statistics
import subprocess
import tempfile
from functools import partial

from benchmarks.common import RELEASE_HELP, interpreter, print_table, shared_path, timed

ROUNDS = 7
R_SCRIPT = """
suppressMessages(library(qgraph)); table <- read.csv(commandArgs(TRUE)[1]); png("network.png", 1000, 800)
qgraph(cor(table, use = "pairwise"), graph = "glasso", sampleSize = nrow(table), layout = "spring"); dev.off()
"""
BFI, STOCKS = "data/bfi.csv", "data/stocks.csv.gz"


def seconds(command, folder, environment=None):
    return timed(
        partial(subprocess.run, command, cwd=folder, env=environment, check=True, capture_output=True)
    )[0]


def glasswork(release, folder, *arguments):
    """The folder also holds the cache. Both sides keep their bytecode, as an installed package has."""
    python, environment = interpreter(release)
    unset = "GLASSWORK_EDITING", "PYTHONDONTWRITEBYTECODE"
    environment = {name: value for name, value in environment.items() if name not in unset}
    return seconds([python, "-m", "glasswork", *arguments], folder, environment | {"NUMBA_CACHE_DIR": folder})


def graph(release, folder, table):
    return glasswork(release, folder, "graph", str(shared_path(table)), "--force")


def r_has_qgraph():
    check = ["Rscript", "-e", "library(qgraph)"]
    return shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode


def graphs(release):
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        sides = partial(graph, release, old), partial(graph, None, new)
        first = [[side(table) for side in sides] for table in (BFI, STOCKS)]
        yield "The first graph, of bfi", *first[0]
        yield "That, and then stocks", *map(sum, zip(*first, strict=True))
        for name, table in (("bfi", BFI), ("stocks", STOCKS)):
            rounds = [[side(table) for side in sides] for _ in range(ROUNDS)]
            yield f"{name}, compiled", *map(statistics.median, zip(*rounds, strict=True))
        if not r_has_qgraph():
            print("R lacks qgraph, so it is left out.\n")
            return
        in_r = ["Rscript", "-e", R_SCRIPT.strip().replace("\n", "; "), str(shared_path(BFI))]
        rounds = [(seconds(in_r, new), sides[1](BFI)) for _ in range(ROUNDS)]
        yield "bfi, with R in place of the release", *map(statistics.median, zip(*rounds, strict=True))


def compiling(release):
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        yield "`glasswork compile`", glasswork(release, old, "compile"), glasswork(None, new, "compile")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help=RELEASE_HELP)
    parser.add_argument("parts", nargs="*", default=["graphs", "compile"])
    arguments = parser.parse_args()
    parts = {"graphs": graphs, "compile": compiling}
    rows = [(*row, row[1] / row[2]) for part in arguments.parts for row in parts[part](arguments.release)]
    print_table(["Wait", "Release, s", "This code, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
