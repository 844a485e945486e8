"""Standard Gaussian columns as real tables hold them. Each disguise takes the rows and a generator."""

import numpy as np
from scipy.special import ndtri

from .kinds_of_data import as_drawn, even_gaps, follow_ups, student, with_factor


def skewed(X, _):
    return np.exp(X)


def censored(X, random):
    """Log-normal, with a tenth to a half of each column under its detection limit."""
    limits = ndtri(random.uniform(0.1, 0.5, X.shape[1]))
    return np.where(limits > X, 0.0, np.exp(X))


def five_point(X, random, at_floor=(0.1, 0.2)):
    floors = random.uniform(*at_floor, X.shape[1])
    cuts = ndtri(floors + np.outer([0, 0.4, 0.7, 0.9], 1 - floors))
    return 1.0 + (X[:, None, :] > cuts).sum(axis=1)


def floored_items(X, random):
    return five_point(X, random, at_floor=(0.4, 0.7))


def yes_no(X, random):
    return 1.0 * (ndtri(random.uniform(0.3, 0.8, X.shape[1])) < X)


def counted(X, random, near=5.0, depth_spread=0.0):
    depths = random.normal(0, depth_spread, (len(X), 1))
    return 1.0 * random.poisson(near * np.exp(X + random.normal(-0.5, 0.5, X.shape[1]) + depths))


def six_kinds(X, random):
    kinds = as_drawn, skewed, censored, five_point, yes_no, counted
    kind_of = random.permutation(X.shape[1]) % len(kinds)
    return np.column_stack([kinds[kind](X[:, [j]], random) for j, kind in enumerate(kind_of)])


def deep_counts(X, random):
    return counted(X, random, near=20, depth_spread=0.7)


def shallow_counts(X, random):
    return counted(X, random, near=1, depth_spread=0.7)


def prices(X, random):
    return random.uniform(10, 200, X.shape[1]) * np.exp(0.02 * X.cumsum(axis=0))


def wild_cells(X, random, share=0.01):
    slips = random.normal(0, 10, X.shape)
    return np.where(random.random(X.shape) < share, slips, X)


def wild_rows(X, random, share=0.02):
    return np.where(random.random((len(X), 1)) < share, random.normal(5, 5, X.shape), X)


def t4_rows(X, random):
    return student(X, random, freedom=4)


def in_turn(*disguises):
    def disguised(X, random):
        for disguise in disguises:
            X = disguise(X, random)
        return X

    return disguised


def _standardised(X, _):
    return X / X.std(axis=0)


DISGUISES = {
    "Gaussian": as_drawn,
    "Six kinds": six_kinds,
    "Log-normal, zero below a limit": censored,
    "Five-point items with a floor": floored_items,
    "Yes/no": yes_no,
    "One factor": with_factor,
    "Counts near 20": deep_counts,
    "Counts near 1": shallow_counts,
    "Prices": prices,
    "Wild cells": wild_cells,
    "Wild rows": wild_rows,
    "t4 rows": t4_rows,
    "Follow-up gaps": follow_ups,
    "Skewed, with follow-up gaps": in_turn(follow_ups, skewed),
    "Six kinds, with gaps": in_turn(six_kinds, even_gaps),
    "A factor, under a limit": in_turn(with_factor, _standardised, censored),
    "Prices with a market and t4 returns": in_turn(with_factor, t4_rows, prices),
}
