"""Tables in which a category shifts the other columns."""

import numpy as np
import pandas as pd

from .known_graphs import sample


def shifted(family, p, n, random, levels=3, spread=1.5):
    """Standardised columns whose means differ between levels, each row's level, and the graph given those."""
    X, partial = sample(family, p, n, seed=int(random.integers(1 << 30)))
    level = random.integers(levels, size=n)
    X = X + random.normal(0, spread, (levels, p))[level]
    return (X - X.mean(axis=0)) / X.std(axis=0), level, partial != 0


def habitats(p, n, random, levels=3, absent=0.5, depth_spread=0.5):
    """Counts of independent taxa, each absent from about that share of the habitats; and each row's habitat."""
    level = random.integers(levels, size=n)
    is_present = random.random((levels, p)) > absent
    is_present[random.integers(levels, size=p), np.arange(p)] = True
    logs = random.normal(4, 1, (levels, p))[level] + random.normal(0, 0.7, (n, p))
    return random.poisson(is_present[level] * np.exp(logs + random.normal(0, depth_spread, (n, 1)))), level


def with_words(X, level, name="tissue"):
    words = np.array([f"kind {k}" for k in range(level.max() + 1)])
    return pd.DataFrame(X).add_prefix("x").assign(**{name: words[level]})


LEVELS = np.array(["ash", "beech", "cedar", "elm"])


def woodland(n, seed, shares=(0.4, 0.3, 0.2, 0.1), effects=(0.0, 1.0, -1.0, 0.5), extra=0):
    """The edges are soil - tree - x0 - x1 - x2. `bird` and any `extra` numbers have none.

    Each tree adds its effect to x0, whose noise has a standard deviation of one.
    """
    random = np.random.default_rng(seed)
    tree = random.choice(len(shares), n, p=shares)
    soil = np.where(random.random(n) < 0.4, tree % 3, random.integers(3, size=n))
    X = random.standard_normal((n, 3 + extra))
    X[:, 0] += np.asarray(effects)[tree]
    X[:, 1] += 0.5 * X[:, 0]
    X[:, 2] -= 0.5 * X[:, 1]
    words = {
        "tree": LEVELS[tree],
        "soil": np.array(["clay", "loam", "sand"])[soil],
        "bird": random.choice(["crow", "jay", "owl", "tit", "wren"], n, p=[0.5, 0.3, 0.1, 0.06, 0.04]),
    }
    return pd.DataFrame(X).add_prefix("x").assign(**words)
