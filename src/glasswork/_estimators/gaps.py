"""In an estimator that can take gaps, a code such as -999 is one."""

import numpy as np

from .._base.codes import ends_of, spelled_code, unmistakable_codes
from .._base.types import Array
from .._intake.reading import read_options
from .._preparing.checks.misread.codes import KIND


def codes_as_gaps(estimator: object, values: Array, *, reset: bool) -> Array:
    """A few new rows cannot show a code, so the estimator keeps those of `fit`, each with its columns."""
    options = read_options({"as_is": getattr(estimator, "as_is", None)})
    found = {
        code.value: np.equal(ends_of(values), code.value).any(axis=0)
        for code in unmistakable_codes(values)
        if not options.leaves(KIND, spelled_code(code.value))
    }
    if reset:
        vars(estimator)["_codes"] = found
    for code, columns in (*found.items(), *vars(estimator).get("_codes", {}).items()):
        values = np.where((values == code) & columns, np.nan, values)
    return values
