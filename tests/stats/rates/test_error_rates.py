"""A seeded slice of `benchmarks.stats.error_rates`."""

import pytest

from benchmarks.stats.error_rates import cell, limits
from samples.kinds_of_data import KINDS

# So few runs are off by about this much through chance alone.
CHANCE = {"false share": 0.03, "missed": 0.03, "structure": 0.06, "strength": 0.06, "noise": 0.0}
CELLS = [
    *((procedure, name, 6) for procedure in ("default", "refit-ebic") for name in KINDS),
    *(("edge_tests", name, 12) for name in KINDS),
    *(("compare-unlike", name, 30) for name in ("t5", "Weights", "Mixed autocorrelation")),
    *((procedure, name, 2) for procedure in ("joint", "latent") for name in ("t5", "Uneven gaps", "Floor")),
    ("bootstrap", "Mixed autocorrelation", 3),
]


@pytest.mark.parametrize(("procedure", "name", "runs"), CELLS)
def test_the_stated_rate_holds(procedure, name, runs):
    means = cell(procedure, name, runs)
    broken = [
        figure for figure, most in limits(procedure, means).items() if means[figure] > most + CHANCE[figure]
    ]
    assert not broken, means
