"""Real data and reference answers, read in place from the folder beside the checkout."""

from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_path(relative):
    """The path of, say, "data/sachs.csv". Skips the test where the folder is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}")
    return path


def shared_table(relative, **options):
    return pd.read_csv(shared_path(relative), **options)
