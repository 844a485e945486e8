"""Any result as a flat dict whose keys are labels, never positions."""

import numpy as np
import pandas as pd

import glasswork as gw

_SCALARS = (
    *(
        "objective",
        "n_edges",
        "beta",
        "rank",
        "real_share",
        "p_structure",
        "p_strength",
        "alpha_",
        "stability",
    ),
    *("n_factors", "criterion"),
)


def flat(result, at=()):
    parts = _parts(result)
    if parts is None:
        return {at: result}
    return {key: value for name, part in parts.items() for key, value in flat(part, (*at, name)).items()}


def partition(names, labels):
    """For each pair of names, whether they share a label."""
    index = pd.Index(names)
    return pd.DataFrame(np.equal.outer(labels, labels), index, index)


def _parts(result):
    if isinstance(result, pd.DataFrame):
        if "source" in result.columns:
            pairs = [frozenset(pair) for pair in zip(result["source"], result["target"], strict=True)]
            return dict(zip(pairs, result.iloc[:, 2:].to_dict("records"), strict=True))
        if "name" in result.columns:
            return dict(zip(result["name"], result.drop(columns="name").to_dict("records"), strict=True))
        return result.to_dict()
    if isinstance(result, dict | pd.Series):
        return dict(result)
    if isinstance(
        result, list | tuple | np.ndarray | gw.GraphPath | gw.NeighborhoodPath | gw.JointPath | gw.LatentPath
    ):
        return dict(enumerate(result))
    if not type(result).__module__.startswith("glasswork"):
        return None
    parts = {name: getattr(result, name) for name in _SCALARS if hasattr(result, name)}
    if hasattr(result, "to_frame"):
        parts["matrix"] = result.to_frame()
    if isinstance(result, gw.GraphFit):
        parts |= {what: result.to_frame(what) for what in ("covariance", "partial_correlation")}
    if isinstance(result, gw.LatentFit):
        parts["loadings"] = result.to_frame("loadings")
    if isinstance(result, gw.Selection | gw.Bootstrap):
        parts["fit"] = result.fit
    if isinstance(result, gw.Selection):
        parts["alpha"] = result.alpha
    if hasattr(result, "edges") and not isinstance(result, gw.NeighborhoodFit):
        parts["edges"] = result.edges()
    if hasattr(result, "nodes"):
        parts["nodes"] = result.nodes()
    assert parts, result
    return parts
