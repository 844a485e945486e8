"""What the reader advises, run as a user would type it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

SURVEY = "RecordedDate,Duration (in seconds),Progress,a,b\n" + "".join(
    f"2024-03-0{k},{k * k},{k % 3},{k % 4},{k % 5}\n" for k in range(1, 9)
)
COUNTS = (
    "Geneid,Chr,Start,End,s1,s2,s3\n"
    + "".join(f"G{k},x,{k},9,{k},{k % 3},{7 - k}\n" for k in range(1, 6))
    + "G,x,1;2,9,1,2,5\n"
)
CLASSES = "Sample,s1,s2,s3\nClass,ill,ill,well\nx,1,2,4\ny,3,1,2\nz,5,5,1\n"
WORDS = "a,b\nnie,oft\noft,oft\nmal,nie\nnie,mal\noft,nie\nmal,mal\n"


@pytest.mark.parametrize(
    ("content", "before", "advice", "after", "variables"),
    [
        (SURVEY, "", "name it in --columns", "--columns Progress,a:b", "Progress a b"),
        (COUNTS, "", "--transpose", "--transpose", "G1 G2 G3 G4 G5 G"),
        (CLASSES, "", "--header-rows 2", "--header-rows 2", "s1_ill s2_ill s3_well"),
        (WORDS, "--columns a,b", "with --levels", "--columns a,b --levels nie,mal,oft", "a b"),
        (WORDS, "--levels nie,oft", "or to --na", "--levels nie,oft --na mal --missing mean", "a b"),
    ],
    ids=range(5),
)
def test_the_advice_works(run, content, before, advice, after, variables):
    Path("data.csv").write_text(content)
    assert advice in " ".join(run(f"graph data.csv --alpha 0.5 --out first {before}").err.split())
    assert run(f"graph data.csv --alpha 0.5 {after}").code == 0
    assert sorted(pd.read_csv("out/nodes.csv").iloc[:, 0]) == sorted(variables.split())


def test_predictions_use_the_codes_of_the_fit(run):
    scale = [
        "Strongly disagree",
        "Disagree",
        "Somewhat disagree",
        "Neutral",
        "Somewhat agree",
        "Agree",
        "Strongly agree",
    ]
    codes = np.random.default_rng(0).integers(0, [7, 7, 3], (80, 3))
    words = {
        "a": np.array(scale)[codes[:, 0]],
        "b": np.array(scale)[codes[:, 1]],
        "c": np.array(list("zxy"))[codes[:, 2]],
    }
    frame = pd.DataFrame(words).assign(y=codes @ [1.0, -2, 3] + np.random.default_rng(1).normal(0, 0.01, 80))
    frame.to_csv("data.csv", index=False)
    assert run("regress data.csv --target y --levels z,x,y").code == 0
    few = frame[frame["a"].isin(["Agree", "Neutral"])][:3]
    few.to_csv("new.csv", index=False)
    assert run("predict out/fit.glasswork new.csv").code == 0
    assert_allclose(pd.read_csv("out/predictions.csv")["prediction"], few["y"], atol=0.3)
    few.assign(a="Slightly agree").to_csv("new.csv", index=False)
    assert "--na 'Slightly agree'" in run("predict out/fit.glasswork new.csv --force").error
    assert run("predict out/fit.glasswork new.csv --force --na", "Slightly agree").code == 0
