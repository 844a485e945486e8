"""Remedies are worded once for Python and once for flags."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

from glasswork._base.wording import ALPHA, Message, Wording, argument, for_flags, wording_of


def test_each_reader_gets_only_the_remedies_that_they_can_use():
    message = Message(
        "It stopped.", Wording("raise max_iter"), "raise " + ALPHA, "use " + argument("missing", "mean")
    )
    assert message == 'It stopped. Raise max_iter, raise alpha, or use missing="mean".'
    assert for_flags(message) == "It stopped. Raise --alpha, or use --missing mean."
    assert for_flags(Message("It stopped.", Wording("raise max_iter"))) == "It stopped."


def test_both_wordings_survive_joining_and_a_trip_to_a_worker():
    error = ValueError("At 1: " + Message("No fit.", "raise " + ALPHA) + " Sorry.")
    assert for_flags(wording_of(pickle.loads(pickle.dumps(error)))) == "At 1: No fit. Raise --alpha. Sorry."
    sent = pickle.loads(pickle.dumps(Message("No fit.", "raise " + ALPHA)))
    assert (sent.cause, sent.remedies, sent.flags) == ("No fit.", ("raise alpha",), "No fit. Raise --alpha.")


@pytest.mark.parametrize(
    ("rows", "flags", "remedy"),
    [
        (3, "--select stars", "--edges"),
        (3, "--select cv", "--edges"),
        (6, "--select cv --method kendall", "--select ebic"),
        (30, "--method polychoric", "--method spearman"),
        (30, "--edges 99", "--edges is 99"),
    ],
)
def test_the_command_line_names_flags_and_no_python(run, rows, flags, remedy):
    pd.DataFrame(np.random.default_rng(0).normal(size=(rows, 4)), columns=list("abcd")).to_csv(
        "t.csv", index=False
    )
    error = run(f"graph t.csv {flags}").error
    assert remedy in error
    assert not re.search(r'="|glasswork\.|n_edges', error)
