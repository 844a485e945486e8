"""Tables of categories drawn from random Bayesian networks, whose truth is the moral graph."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class DiscreteSample(NamedTuple):
    frame: pd.DataFrame
    truth: np.ndarray


def as_words(codes: np.ndarray) -> pd.DataFrame:
    words = np.array([f"level {chr(97 + k // 26)}{chr(97 + k % 26)}" for k in range(codes.max() + 1)], object)
    return pd.DataFrame({f"v{j}": words[column] for j, column in enumerate(codes.T)})


def discrete_network(
    p: int, n: int, most_levels: int = 5, sharpness: float = 1.5, seed: int = 0
) -> DiscreteSample:
    """Each variable has up to three parents. A `sharpness` of 5 makes most of them nearly deterministic."""
    random = np.random.default_rng([p, most_levels, seed])
    levels = random.integers(2, most_levels + 1, p)
    codes = np.zeros((n, p), int)
    truth = np.zeros((p, p), bool)
    for j in range(p):
        parents = random.choice(j, min(j, random.choice(4, p=[0.15, 0.5, 0.28, 0.07])), replace=False)
        family = np.append(parents, j)
        truth[np.ix_(family, family)] = True
        logits = random.normal(size=levels[j]) + random.gumbel(size=(n, levels[j]))
        for parent in parents:
            logits += sharpness * random.normal(size=(levels[parent], levels[j]))[codes[:, parent]]
        codes[:, j] = logits.argmax(axis=1)
    np.fill_diagonal(truth, False)
    return DiscreteSample(as_words(codes), truth)


def independent_categories(p: int, n: int, most_levels: int = 12, seed: int = 0) -> pd.DataFrame:
    """Their levels' shares are uneven, so that many are rare."""
    random = np.random.default_rng([p, n, seed])
    shares = [random.dirichlet(np.full(count, 0.5)) for count in random.integers(3, most_levels + 1, p)]
    return as_words(np.column_stack([random.choice(len(own), n, p=own) for own in shares]))
