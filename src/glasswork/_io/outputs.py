"""The files that each analysis may write. They are known, and their folder checked, before any work."""

SUMMARY = "summary.json"
REPORT = "report.html"
SAVED_FIT = "fit.glasswork"
PREDICTIONS = "predictions.csv"

_FIT_AND_REPORT = (SAVED_FIT, REPORT, SUMMARY)
_GRAPH = (
    *("edges.csv", "nodes.csv", "precision.mtx", "network.graphml", "network.png", "network.svg"),
    *("temporal.csv", "temporal.graphml", "temporal.png", "temporal.svg", "between.csv", "between.png"),
    *("bootstrap.csv", "tests.csv", "methods.txt", *_FIT_AND_REPORT),
)
OUTPUTS = {
    "graph": _GRAPH,
    "demo": _GRAPH,
    "compare": (
        "edges.csv",
        "nodes.csv",
        "pairs.csv",
        "networks.png",
        "networks.svg",
        "methods.txt",
        *_FIT_AND_REPORT,
    ),
    "screen": ("components.csv", "components.png", SUMMARY),
    "regress": ("coefficients.csv", *_FIT_AND_REPORT),
    "complete": ("completed.csv", PREDICTIONS, *_FIT_AND_REPORT),
    "predict": (PREDICTIONS,),  # No summary, so that predictions can go in the fit's own folder.
}
