"""What would be done to a table, and what is wrong with it, without fitting it."""

from .._base.findings import Finding
from .._base.phrases import listed
from .._base.telling import collected, tell
from .._base.types import ColumnNames, ColumnsOrValues, Compositions, StrPath, TableLike
from .._base.wording import Message
from .._covariance.handle import Covariance
from .._preparing.checks.examination import Examination
from .._preparing.checks.verdicts import AmbiguousError
from .._preparing.preparation import Preparation
from .._preparing.recipe import AUTO, Recipe
from .checks import for_graph
from .claims import Claims, labels_by_role
from .reading import opened
from .settling import read_with_doubts


def check_data(
    X: StrPath | TableLike,
    method: str = "auto",
    *,
    missing: str | None = "auto",
    weights: ColumnsOrValues | None = None,
    ordinal: ColumnNames | None = None,
    nominal: ColumnNames | None = None,
    transform: str | None = "auto",
    compositions: Compositions | None = None,
    pseudocount: float | None = None,
    min_prevalence: float | None = None,
    adjust: ColumnsOrValues | None = None,
    factors: int | str = "auto",
    subject: ColumnsOrValues | None = None,
    time: ColumnsOrValues | None = None,
    lags: int = 0,
    detrend: bool = False,
    time_format: str | None = None,
    **reading: object,
) -> list[Finding]:
    """What `network` would do to this table, as notes, and what would stop it, as warnings with their remedies.

    Clean data gives an empty list. The other arguments are those that you mean to give `network`.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> prices = 100 + np.random.default_rng(0).normal(size=(250, 4)).cumsum(axis=0)
    >>> [finding.kind for finding in gw.check_data(prices)]
    ['series']
    >>> gw.check_data(prices, transform="log-return")
    []
    """
    if isinstance(X, Covariance):
        raise ValueError("check_data needs the table itself, not its covariance or correlation.")
    recipe = Recipe.of(locals())
    claims = Claims(
        weights,
        adjust,
        labels_by_role(subject, time),
        takes_categories=True,
        nominal=nominal,
        ordinal=ordinal,
    )
    with collected(pass_on=False) as in_reading:
        received, doubts = read_with_doubts(*opened(X, reading), claims, for_graph(recipe))
    mended = [finding for finding in in_reading if finding.kind != "reading"]
    if received is None or doubts:
        return [*mended, *(doubt.finding for doubt in doubts)]
    sheet, description, *_ = received
    aside = {
        description.names[j]: why for j, why in description.set_aside.items() if j not in description.index
    }
    examination = Examination(recipe)
    with collected(pass_on=False) as findings:
        if aside:
            by_role = {why: [name for name in aside if aside[name] == why] for why in aside.values()}
            roles = "; ".join(f"{listed(names)} ({why})" for why, names in by_role.items())
            done = Message(f"Set aside columns that are no measurements: {roles}.")
            tell(Finding("bookkeeping", tuple(aside), done, "note"))
        try:
            Preparation(sheet, recipe, examination).up_to_rows().estimate()
        except AmbiguousError as error:
            findings += error.findings
    # These only say what the arguments did.
    as_asked = {"preparation", "gaps"} if missing not in (None, AUTO) else {"preparation"}
    return [finding for finding in (*mended, *findings) if finding.kind not in as_asked]
