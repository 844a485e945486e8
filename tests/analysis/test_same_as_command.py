"""The command and Python take one way from a table to an answer."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._base.wording import for_flags

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def study(seed, method, gaps):
    """Positive variables in a chain under a common factor, with a constant, a covariate, a batch and weights."""
    random = np.random.default_rng(seed)
    values = random.standard_normal((150, 10)).cumsum(axis=1) / 6 + random.standard_normal((150, 1))
    values = np.digitize(values, [-1, -0.3, 0.3, 1]) + 1.0 if method == "polychoric" else np.exp(values / 2)
    table = pd.DataFrame(values).add_prefix("v").assign(age=random.uniform(20, 60, 150))
    table = table.mask(random.random(table.shape) < 0.02 * gaps).round(4)
    return table.assign(flat=2.0, batch=random.integers(3, size=150), w=random.integers(4, size=150))


def flags_for(options):
    return " ".join(
        f"--{name} {','.join(value) if isinstance(value, list) else value}"
        for name, value in options.items()
        if value not in (None, [])
    )


def said(findings):
    return {
        severity + "s": [for_flags(finding.message) for finding in findings if finding.severity == severity]
        for severity in ("warning", "note")
    }


@settings(max_examples=14)
@given(
    st.fixed_dictionaries(
        {
            "method": st.sampled_from(
                ["auto", "pearson", "spearman", "kendall", "nonparanormal", "polychoric"]
            ),
            "transform": st.sampled_from(["auto", "none", "log", "clr", "difference", "log-return"]),
            "missing": st.sampled_from(["auto", "pairwise", "complete", "mean", "impute"]),
            "adjust": st.sampled_from([None, ["age"], ["age", "batch"]]),
            "factors": st.sampled_from([0, 1, "auto"]),
            "weights": st.sampled_from([None, "w"]),
        }
    ),
    st.booleans(),
    st.integers(0, 1000),
)
def test_the_same_edges_and_findings(run, undrawn, options, gaps, seed):
    polychoric = options["method"] == "polychoric"
    assume(
        not polychoric
        or (options["missing"] not in ("mean", "impute") and options["transform"] in ("auto", "none"))
    )
    used = [*(options["adjust"] or ()), options["weights"]]
    table = study(seed, options["method"], gaps).drop(
        columns=[x for x in ("age", "batch", "w") if x not in used]
    )
    table.to_csv("data.csv", index=False)
    outcome = run(f"graph data.csv --force {flags_for(options)}")
    assume(
        "--as-is counts" not in outcome.err
    )  # As log-ratios, the halves of a chain can pass for two tables.
    summary = outcome.summary
    edges = pd.read_csv("out/edges.csv")
    for data in ("data.csv", table, gw.read_table("data.csv")):
        found = gw.network(data, **options)
        assert found.edges().iloc[:, :2].to_numpy().tolist() == edges.iloc[:, :2].to_numpy().tolist()
        np.testing.assert_allclose(found.edges()["precision"], edges["precision"].astype(float), atol=1e-6)
        assert said(found.findings) == {part: summary[part] for part in ("warnings", "notes")}
        assert found.real_share == pytest.approx(summary["selection"]["real_share"])

    # The estimate alone takes the same way, with the same arguments.
    table = table.drop(columns="flat").astype({"batch": "category"} if "batch" in used else {})
    again = gw.network(gw.correlation(table, **options), factors=0)
    if options["factors"] != 1:  # For `correlation` that means a principal component.
        np.testing.assert_allclose(again.fit.precision.toarray(), found.fit.precision.toarray(), atol=1e-6)
    of_the_table = {finding.kind for finding in gw.check_data(table, **options)}
    assert of_the_table <= {finding.kind for finding in found.findings}


def test_a_report_is_what_the_command_writes(run):
    study(0, "pearson", True).to_csv("data.csv", index=False)
    Path("groups.csv").write_text("v0,first\nv1,first\nv2,second\n")
    summary = run(
        "graph data.csv --weights w --adjust age --bootstrap 5 --fdr 0.1 --groups groups.csv"
    ).summary
    found = gw.network("data.csv", weights="w", adjust="age", bootstrap=5, fdr=0.1, groups="groups.csv")
    assert found.report("python") == Path("python/report.html")
    assert sorted(path.name for path in Path("python").iterdir()) == summary["files"]
    for name in set(summary["files"]) - {"report.html", "summary.json", "fit.glasswork"}:
        assert Path("python", name).read_bytes() == Path("out", name).read_bytes(), name
    own = json.loads(Path("python/summary.json").read_text())
    assert own.keys() == summary.keys()
    assert not [text for text in own["warnings"] + own["notes"] if "--" in text]
    with pytest.raises(ValueError, match="Add force=True"):
        found.report("python")
    assert found.report("python", force=True).exists()


def test_a_comparison_is_the_commands(run, undrawn):
    table = study(0, "pearson", True).drop(columns="w")
    table.to_csv("data.csv", index=False)
    summary = run("compare data.csv --by batch --adjust age --missing mean --permutations 19").summary
    for data in ("data.csv", table):
        found = gw.compare(data, by="batch", adjust="age", missing="mean", n_permutations=19)
        pd.testing.assert_frame_equal(found.edges(), pd.read_csv("out/edges.csv"), atol=1e-6)
        assert said(found.findings) == {part: summary[part] for part in ("warnings", "notes")}
    found.save("saved")
    gw.load("saved").report("python")
    assert sorted(path.name for path in Path("python").iterdir()) == summary["files"]
    assert "filled with its column" in Path("python/report.html").read_text("utf-8")
    assert found.pairwise["0", "2"].report("pair").exists()
