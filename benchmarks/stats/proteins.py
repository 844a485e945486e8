"""Contacts from protein alignments, by the example in docs/genes.md.

    python -m benchmarks.stats.proteins

The figures are the shares of contacts among the strongest L / 5 and L pairs, for L columns, of residues that are
at least six apart. The time runs from the table of letters to the scores.
"""

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import SHARED, print_table, timed

TARGETS = {"L / 5": 0.80, "L": 0.53, "seconds": 5}


def contact_scores(alignment, weights):
    S = gw.correlation(alignment, weights=weights)
    # Chosen on ten other families, from Ollikainen and Kortemme (2013). The penalty between positions is light, because
    # the average product correction needs every pair's size.
    alpha = 1.5 / np.sqrt(weights.sum()) * (0.1 + np.eye(len(S.variables)))
    sizes = gw.glasso(S, alpha, penalize_diagonal=True, tol=1e-4).partial_correlation().toarray()
    means = sizes.mean(axis=0)
    return sizes - np.outer(means, means) / means.mean()


def measured(family):
    alignment = pd.DataFrame(np.array(list(str(family["alphabet"])))[family["data"]])
    seconds, scores = timed(lambda: contact_scores(alignment, family["weights"]))
    apart = family["residue"][:, None] - family["residue"] >= 6
    is_contact = family["truth"][apart][np.argsort(-scores[apart])]
    return is_contact[: len(scores) // 5].mean(), is_contact[: len(scores)].mean(), seconds


def main():
    families = {path.stem: dict(np.load(path)) for path in sorted(SHARED.glob("data/truths/protein_*.npz"))}
    contact_scores(
        pd.DataFrame(np.random.default_rng(0).choice(list("ACD"), (200, 5))), np.ones(200)
    )  # Compiles.
    found = {name: measured(family) for name, family in families.items()}
    found |= {"Mean": np.mean(list(found.values()), axis=0), "Target": TARGETS.values()}
    print_table(["Family", *TARGETS], [(name, *(f"{x:.3f}" for x in row)) for name, row in found.items()])


if __name__ == "__main__":
    main()
