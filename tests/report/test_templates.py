"""Whatever a report inserts stays text."""

from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from glasswork._cli.app import main

NAME, LABEL = "<u>{{ 6 * 7 }}", '"><u>&amp;'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["compare", "--by", "kind", "--permutations", "20"], [NAME, LABEL]),
        (["regress", "--target", "kind"], [NAME, LABEL]),
        (["complete", "--exclude", "kind"], [NAME]),
    ],
)
def test_names_and_labels_are_shown_as_they_are(arguments, shown, tmp_path):
    random = np.random.default_rng(0)
    values = random.standard_normal((120, 4)).cumsum(axis=1)
    table = pd.DataFrame(values, columns=[NAME, "b", "c", "d"])
    table["kind"] = np.where(values[:, 0] + random.standard_normal(120) > 0, LABEL, "!")
    if arguments[0] == "complete":
        table.loc[::7, NAME] = np.nan
    table.to_csv(tmp_path / "data.csv", index=False)
    assert main([*arguments, str(tmp_path / "data.csv"), "--out", str(tmp_path / "out"), "--quiet"]) == 0
    report = Parsed((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert "u" not in report.tags
    assert [text for text in shown if text not in report.text] == []
