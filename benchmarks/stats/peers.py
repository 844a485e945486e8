"""The graphs that R's packages choose, and their times, from one R process."""

import atexit
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Peer(NamedTuple):
    """`call` is R code, from the table X to a matrix whose non-zeros are the edges."""

    package: str
    call: str


def bdgraph(iterations=5000):
    """5,000 is its default. The graph has the pairs with a probability above a half."""
    return Peer("BDgraph", f"BDgraph::select(bdgraph.mpl(X, iter={iterations}, cores=1))")


QGRAPH = Peer("qgraph", "EBICglasso(cor(X), nrow(X))")
# Of a table with the subject and the time in front. It gives the precision, and beside it the slopes of each lag.
GRAPHICAL_VAR = Peer(
    "graphicalVAR",
    'with(graphicalVAR(as.data.frame(X), idvar="V1", beepvar="V2", lags=1:{lags}, verbose=FALSE), '
    "cbind(kappa, beta[, -1]))",
)
ISINGFIT = Peer("IsingFit", "IsingFit(X, plot=FALSE, progressbar=FALSE)$weiadj")
# Of categories given as codes, with its defaults: pairwise, and cross-validated.
MGM = Peer(
    "mgm",
    'mgm(X, rep("c", ncol(X)), apply(X, 2, function(x) length(unique(x))), k=2, pbar=FALSE)$pairwise$wadj',
)
GAUSSIAN_MGM = Peer("mgm", 'mgm(X, rep("g", ncol(X)), rep(1, ncol(X)), k=2, pbar=FALSE)$pairwise$wadj')

_SERVER = """
input <- file("stdin", "r")
while (length(request <- readLines(input, 4)) == 4) {
  seconds <- NA
  if (suppressMessages(suppressWarnings(require(request[3], character.only=TRUE, quietly=TRUE)))) {
    X <- as.matrix(read.table(request[1]))
    set.seed(1)
    started <- Sys.time()
    capture.output(found <- try(suppressMessages(suppressWarnings(eval(parse(text=request[4])))), silent=TRUE))
    if (!inherits(found, "try-error")) {
      seconds <- as.numeric(Sys.time() - started, units="secs")
      write.table(1 * (as.matrix(found) != 0), request[2], row.names=FALSE, col.names=FALSE)
    }
  }
  cat("seconds", seconds, "\\n"); flush(stdout())
}
"""


class Answer(NamedTuple):
    graph: np.ndarray
    seconds: float


@functools.cache
def _r():
    folder = tempfile.TemporaryDirectory()
    script = Path(folder.name) / "server.R"
    script.write_text(_SERVER)
    process = subprocess.Popen(["Rscript", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(folder.cleanup)
    atexit.register(process.communicate)
    return process, Path(folder.name)


def ask(peer, X):
    """None if R or the package is missing, or if it refuses the table."""
    try:
        process, folder = _r()
    except FileNotFoundError:
        return None
    np.savetxt(folder / "table", X)
    print(folder / "table", folder / "graph", *peer, sep="\n", file=process.stdin, flush=True)
    seconds = next(line for line in process.stdout if line.startswith("seconds")).split()[1]
    if seconds == "NA":
        return None
    graph = np.loadtxt(folder / "graph")
    return Answer(graph + graph.T if graph.shape == graph.T.shape else graph, float(seconds))
