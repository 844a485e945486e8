"""From a table to a cross-validated SparseNet of one of its columns."""

import contextlib
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._base.arrays import dense_floats
from ..._base.checks import as_list, check_choice, check_count, check_number
from ..._base.matching import rows_by_name
from ..._base.telling import collected
from ..._base.types import ColumnNames, ColumnsOrValues, StrPath, TableLike
from ..._base.wording import Message, argument
from ..._intake.checks import for_regression
from ..._intake.claims import Claims, labels_by_role
from ..._intake.reading import opened
from ..._intake.settling import settled
from ..._intake.treatments import treatments_of
from ..._io.reading import Layout, ReadOptions, is_path
from ..._regression.families import MODELS
from ..._report.output import source_name
from ..._report.regression_report import RegressionAnalysis
from ..settings import settings_of
from .events import EVENT, doubtful_events
from .filling import deviations_from
from .fitting import ModelOptions, fitted, for_counts
from .folds import regression_folds
from .outcome import doubtful_offset, outcome_of
from .predictors import MISSING, predictors_of, rows_allowed
from .result import Regression

_FEWEST_VALUES = 5  # A shorter tuple is a column's name, in several levels.


def regress(
    data: StrPath | TableLike,
    target: Hashable | ColumnsOrValues,
    *,
    family: str | None = None,
    event: ColumnsOrValues | None = None,
    exposure: ColumnsOrValues | None = None,
    offset: ColumnsOrValues | None = None,
    weights: ColumnsOrValues | None = None,
    subject: ColumnsOrValues | None = None,
    groups: ColumnsOrValues | None = None,
    time: ColumnsOrValues | None = None,
    adjust: ColumnNames | None = None,
    nominal: ColumnNames | None = None,
    missing: str = "auto",
    lasso: bool = False,
    ridge: float = 0.0,
    rule: str = "min",
    seed: int = 0,
    n_jobs: int | None = None,
    **reading: object,
) -> Regression:
    """Check a table, find the few columns that predict one of them, and say how well they do on new rows.

    This is `glasswork regress`. Words are categories, gaps are filled, and identifiers are set aside. The folds
    follow subjects and time. What it did is in `findings`. What it cannot settle is an error.

    data: a path, or a table with samples in rows.
    target: the column to predict, or its values. A series goes by its labels, here and in the arguments below.
    family: "gaussian", "binomial", "poisson" or "cox". By default, two values are binomial, counts are Poisson unless
        least squares predicts them clearly better, and a target with an `event` is Cox.
    event: whether each time in `target` ended in the event. "NAME=2" or "NAME=1,2" also says which codes mean that.
    exposure, offset: what each count is a rate of, such as years at risk; or a known term of the linear predictor,
        such as the exposure's logarithm.
    weights: how much each row counts, relative to the others.
    subject, groups: two names for the labels of the rows that must stay in one fold.
    time: what orders the rows. The folds are then blocks in time.
    adjust: covariates that are in every model, with no penalty.
    nominal: columns of numbers that are categories.
    missing: "impute", which "auto" is, fills a gap from the row's other predictors, and "mean" with its column's mean.
        "complete" leaves the row out.
    lasso: fit only the lasso, and not the non-convex penalties beyond it.
    ridge, rule, n_jobs: as in `sparsenet`.
    seed: fixes the folds.
    reading: the arguments of `read_table`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, glasswork as gw
    >>> rng = np.random.default_rng(0)
    >>> table = pd.DataFrame({"dose": rng.normal(size=200), "site": rng.choice(["north", "south"], 200)})
    >>> found = gw.regress(table.assign(ill=table["dose"] > rng.logistic(size=200)), "ill", rule="1se")
    >>> found.coefficients().columns.tolist()
    ['name', 'coefficient', 'odds_ratio', 'standardized']
    >>> found.predict(pd.DataFrame({"dose": [-3, 3]})).round().tolist()
    [0.0, 1.0]
    """
    settings = settings_of(dict(locals()), [data])
    if family is not None:
        check_choice(argument("family"), family, MODELS)
    check_choice(argument("missing"), missing, MISSING)
    check_choice(argument("rule"), rule, ("min", "1se"))
    options = ModelOptions(bool(lasso), check_number(argument("ridge"), ridge), rule, n_jobs)
    check_count(argument("seed"), seed, 0)
    if subject is not None and groups is not None:
        raise ValueError(
            argument("subject") + " and " + argument("groups") + " mean the same. Leave one out."
        )
    target, event = _time_and_event(target, event, family)

    with collected() as findings:
        layout, read = opened(data, reading)
        event, codes = _column_and_codes(event, layout, read)
        labels = labels_by_role(_by_row(data, groups if subject is None else subject, "subject"), time)
        claims = Claims(
            _by_row(data, weights, "weights"),
            labels=labels if event is None else labels | {"event": _by_row(data, event, "event")},
            target=_by_row(data, target, "target"),
            offset=_offset(_by_row(data, offset, "offset"), _by_row(data, exposure, "exposure")),
            unpenalised=list(map(str, as_list(adjust))),
            takes_categories=True,
            nominal=nominal,
        )
        doubts = partial(doubtful_events, given=codes, family=family), partial(doubtful_offset, family=family)
        received = settled(layout, read, claims, for_regression(*doubts))
        outcome = outcome_of(received, family, codes, rows_allowed(received.sheet, missing))
        predictors = predictors_of(received, outcome.used, missing)
        folds, held_together = regression_folds(received, outcome, predictors.X, seed)
        surface, held_out = (for_counts if outcome.counts else fitted)(predictors, outcome, folds, options)

    kept = dense_floats(predictors.X[:, np.flatnonzero(surface.coef())])
    analysis = RegressionAnalysis(
        surface,
        source=source_name(data) if is_path(data) else "a table",
        target=outcome.name,
        n=len(outcome.used),
        n_events=int(outcome.y[:, 1].sum()) if outcome.family == "cox" else None,
        n_folds=len(folds),
        held_together=held_together,
        held_out=held_out,
        deviations=deviations_from(kept.mean(axis=0), kept),
        treatments=treatments_of([received], [*received.steps, *predictors.steps]),
        findings=tuple(findings),
        settings=settings,
    )
    return Regression(analysis, replace(predictors.plan, least=0.0 if outcome.counts else None))


def _time_and_event(
    target: Hashable | ColumnsOrValues, event: ColumnsOrValues | None, family: str | None
) -> tuple[Hashable | ColumnsOrValues, ColumnsOrValues | None]:
    """For Cox, the target may hold both, as the y of `sparsenet` does."""
    if event is not None and family not in (None, "cox"):
        cause = EVENT + " is for Cox regression, whose target is a time."
        raise ValueError(Message(cause, "leave out either it or " + argument("family")))
    if family == "cox" and event is None:
        if isinstance(target, list | tuple) and len(target) == 2:
            return target[0], target[1]
        if isinstance(target, pd.DataFrame) and target.shape[1] == 2:
            return target.iloc[:, 0], target.iloc[:, 1]
        if (both := np.asarray(target)).shape[1:] == (2,):
            return both[:, 0], both[:, 1]
    return target, event


def _column_and_codes(
    event: ColumnsOrValues | None, layout: Layout, options: ReadOptions
) -> tuple[ColumnsOrValues | None, str]:
    """From "NAME=CODES". The name may hold an equals sign too."""
    if not isinstance(event, str) or "=" not in event:
        return event, ""
    with collected(pass_on=False), contextlib.suppress(ValueError):  # Reading it again tells of that.
        if event in layout(options).names:
            return event, ""
    name, _, codes = event.rpartition("=")
    return name, codes


def _by_row(data: StrPath | TableLike, given: object, what: str) -> ColumnsOrValues | None:
    """A column's name as text, or values in the order of a data frame's rows."""
    if isinstance(given, int | np.integer | tuple) and np.size(given) < _FEWEST_VALUES:
        return str(given)
    return rows_by_name(data, given, what)  # type: ignore[return-value]


def _offset(
    offset: ColumnsOrValues | None, exposure: ColumnsOrValues | None
) -> tuple[str, ColumnsOrValues] | None:
    """A column that is named as both is an exposure, since that is how a doubt about it is settled."""
    if exposure is None:
        return None if offset is None else ("offset", offset)
    if offset is not None and not (isinstance(offset, str) and offset == exposure):
        raise ValueError(argument("exposure") + " makes the offset. Leave out " + argument("offset") + ".")
    return "exposure", exposure
