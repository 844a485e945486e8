"""F1, and the false share, with no flags: known graphs under each disguise, and tables with a truth from outside.

    python -m benchmarks.stats.unflagged [disguises] [noise] [truths] [--kinds TEXT ...] [--draws N] [--tuning]
        [--best-flags]

`--best-flags` takes, for each kind, the best of the arguments that 0.3.0 advised. Run it with that release on the path.
"""

import argparse
import contextlib
import itertools
import warnings
import zlib

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import print_table, shared_path
from samples.disguises import DISGUISES
from samples.known_graphs import TUNING, drawn_from, sample, scores

ROWS = 1000
TRUTHS = "spring_cluster", "spring_scalefree", "molene_temperature", "molene_rain", "chickenpox"
RANKS = {"method": "nonparanormal"}
# By a word in the kind's name.
ADVICE = {
    "": [{}, RANKS],
    "kinds|items|Yes": [{"method": "polychoric"}],
    "factor|Counts": [{"factors": 1}, RANKS | {"factors": 1}],
    "Counts": [{"transform": "clr"}, {"transform": "clr", "factors": 1}],
    "Prices": [{"transform": "log-return"}, RANKS | {"transform": "log-return", "factors": 1}],
    "gaps": [{"missing": "em"}],
}


def gaussian_tables(options):
    """Standardised rows, and their graph."""
    known = {} if options.tuning else np.load(shared_path("data/known_precisions.npz"))
    for name, draw in itertools.product(known or TUNING, range(options.draws)):
        random = np.random.default_rng([zlib.crc32(name.encode()), draw])
        X, partial = drawn_from(known[name], ROWS, random) if known else sample(name, 40, ROWS, seed=draw)
        yield X / X.std(axis=0), partial != 0


def tried(kind, options):
    if not options.best_flags:
        return [{}]
    return [one for words, own in ADVICE.items() if any(map(kind.count, words.split("|"))) for one in own]


def has_factor(found):
    return getattr(found, "loadings", None) is not None


def mean_scores(kind, options, arguments):
    rows = []
    for number, (X, truth) in enumerate(gaussian_tables(options)):
        found = gw.network(DISGUISES[kind](X, np.random.default_rng(number)), n_jobs=1, **arguments)
        kept = np.ix_(found.fit.names, found.fit.names)
        rows.append(
            [*scores(found.fit.precision, truth[kept]), 1 - (found.real_share or 1), has_factor(found)]
        )
    return list(np.mean(rows, axis=0))


def disguises(kinds, options):
    lines = []
    for kind in kinds:
        results = []
        for arguments in tried(kind, options):
            with contextlib.suppress(*[ValueError] * options.best_flags):
                results.append([*mean_scores(kind, options, arguments), str(arguments)])
        lines.append([kind, *max(results)])
    print_table(["The rows are", "F1", "False share", "Stated", "With a factor", "Arguments"], lines)


def noise(kinds, options):
    lines = []
    for kind in kinds:
        generators = map(np.random.default_rng, range(10 * options.draws))
        found = [
            gw.network(DISGUISES[kind](own.normal(size=(ROWS, 30)), own), n_jobs=1) for own in generators
        ]
        lines.append(
            [kind, np.mean([one.fit.n_edges for one in found]), np.mean(list(map(has_factor, found)))]
        )
    print_table(["Noise", "Edges", "With a factor"], lines)


def truths(*_):
    lines = []
    for name in TRUTHS:
        table = np.load(shared_path(f"data/truths/{name}.npz"))
        found = gw.network(table["data"])
        kept = np.ix_(found.fit.names, found.fit.names)
        lines.append([name, *scores(found.fit.precision, table["truth"][kept]), found.fit.n_edges])
    print_table(["Table", "F1", "False share", "Edges"], lines)
    sectors = pd.read_csv(shared_path("data/stock_sectors.csv"), index_col=0).iloc[:, 0]
    strongest = gw.network(shared_path("data/stocks.csv.gz")).edges()[:20]
    within = np.sum(sectors[strongest["source"]].to_numpy() == sectors[strongest["target"]].to_numpy())
    print(f"Of the 20 strongest edges among stocks, {within} lie within a sector.\n")


def main():
    parts = {"disguises": disguises, "noise": noise, "truths": truths}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--kinds", nargs="+", default=[""], help="only those whose names hold such a text")
    parser.add_argument("--draws", type=int, default=2, help="tables of each graph")
    parser.add_argument("--tuning", action="store_true", help="the families that the model is tuned on")
    parser.add_argument("--best-flags", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    kinds = [kind for kind in DISGUISES if any(map(kind.count, options.kinds))]
    for part in options.parts:
        parts[part](kinds, options)


if __name__ == "__main__":
    main()
