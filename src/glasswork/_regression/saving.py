"""A `RegressionSurface` in the saved format."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._base.archive import write_archive
from .._base.types import Array, StrPath
from .selection import CrossValidation
from .surface import Solutions

_TABLES = ("gammas", "alphas", "thresholds", "intercepts", "objective", "stationarity", "n_iter")


def save_surface(surface: Any, path: StrPath) -> None:
    coefs, cv = surface._fit.coefs, surface.cv
    fields = {"penalty": surface.penalty, "tol": surface._tol, "names": surface._names, "shape": coefs.shape}
    arrays = {name: getattr(surface._fit, name) for name in _TABLES}
    arrays |= {"coef_data": coefs.data, "coef_indices": coefs.indices, "coef_indptr": coefs.indptr}
    if cv:
        fields["cv"] = {"minimum": cv.minimum, "one_se": cv.one_se, "rule": cv.rule}
        arrays |= {"cv_mean_error": cv.mean_error, "cv_standard_error": cv.standard_error}
    if surface.ridge:
        fields["ridge"] = surface.ridge
    if surface._codings:
        fields["codings"] = [[name, dict(coding)] for name, coding in surface._codings.items()]
    if surface.classes is not None:
        fields["classes"], arrays["separated"] = surface.classes.tolist(), surface.separated
        if cv:
            arrays["cv_misclassified"] = cv.misclassified
    # A release that knows only linear models must refuse a logistic one, and not take log odds for predictions.
    write_archive(path, "regression" if surface.classes is None else "logistic-regression", fields, arrays)


def surface_parts(fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> dict[str, Any]:
    """The arguments of its constructor."""
    parts = arrays["coef_data"], arrays["coef_indices"], arrays["coef_indptr"]
    coefs = sparse.csr_array(parts, shape=tuple(fields["shape"]))
    coefs.check_format()
    cv = None
    if saved := fields.get("cv"):
        errors = arrays["cv_mean_error"], arrays["cv_standard_error"]
        points = tuple(saved["minimum"]), tuple(saved["one_se"])
        cv = CrossValidation(*errors, *points, saved["rule"], arrays.get("cv_misclassified"))
    return {
        "_fit": Solutions(
            coefs=coefs, separated=arrays.get("separated"), **{name: arrays[name] for name in _TABLES}
        ),
        "_penalty": fields["penalty"],
        "_tol": fields["tol"],
        "_names": fields["names"],
        "_cv": cv,
        "_classes": np.array(fields["classes"]) if "classes" in fields else None,
        "_ridge": fields.get("ridge", 0.0),
        "_codings": dict(fields.get("codings", ())),
    }
