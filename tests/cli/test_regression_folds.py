"""`regress` states the error in new subjects, or at other times."""

import numpy as np
import pandas as pd
import pytest
from checks.offered import offered_commands


def error_of(run, table, flags=""):
    table.to_csv("data.csv", index=False, float_format="%.4f")
    return run(f"regress data.csv --target v0 --force {flags}").summary["selection"]["rmse"]


def subjects(rng):
    who = np.repeat(np.arange(20), 6)
    values = rng.standard_normal((20, 16))[who] + 0.2 * rng.standard_normal((120, 16))
    return pd.DataFrame(values).add_prefix("v"), who


def test_folds_hold_whole_subjects_and_copies(run):
    values, who = subjects(np.random.default_rng(0))
    table = values.assign(vp=np.char.add("P", who.astype(str))).sample(frac=1, random_state=0)
    assert error_of(run, table) == error_of(run, table, "--subject vp") > 0.8
    assert error_of(run, table, "--as-is repeats --exclude vp") < 0.7
    assert error_of(run, values[::6].sample(120, replace=True, random_state=0)) > 0.8


def test_folds_are_blocks_in_time(run):
    walks = pd.DataFrame(np.random.default_rng(0).standard_normal((150, 8)).cumsum(axis=0)).add_prefix("v")
    dated = walks.assign(date=pd.date_range("2024", periods=150)).sample(frac=1, random_state=0)
    blocked = error_of(run, walks)
    assert error_of(run, dated) == pytest.approx(blocked, rel=1e-3)
    assert blocked > 1.3 * error_of(run, walks, "--as-is series")


@pytest.mark.parametrize("command", ["graph", "screen"])
def test_the_commands_that_a_doubt_about_subjects_offers_run(run, command):
    values, who = subjects(np.random.default_rng(0))
    values.assign(id=who, height=150.5 + who % 7)[who < 15].to_csv("data.csv", index=False)
    commands = offered_commands(run(f"{command} data.csv --force").err)
    assert [run("", *words).summary["p"] for words in commands] == [16, 17]
