"""The input of a completion: a table with gaps, or a list of ratings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from .._base.arrays import is_sparse
from .._base.types import StrPath
from .._base.wording import argument
from .._completion.forms import Incomplete, is_pandas
from .._completion.observed import Observed, read_observed
from .._io.reading import Layout, Ratings, ReadOptions, note_reading, open_table_or_ratings
from .._preparing.checks.misread.codes import missing_codes
from .._preparing.checks.verdicts import AmbiguousError, Doubt
from .._preparing.sheet import Sheet
from .checks import FOR_ANY_TABLE
from .claims import Claims
from .fitted import FittedReading
from .gathering import Received
from .reading import read_options, with_masks
from .settling import settled

_WIDEST_LIST = 4  # A row, a column, a value and perhaps a time.


def opened_incomplete(
    data: StrPath | Incomplete, arguments: Mapping[str, object]
) -> tuple[Layout | Ratings, ReadOptions]:
    """`arguments` are the reading flags by name."""
    options = read_options(arguments)
    if isinstance(data, tuple) and len(data) == 3:
        data = pd.DataFrame(dict(zip(("row", "column", "value"), map(pd.Index, data), strict=True)))
        options = replace(options, input="ratings", columns=tuple(data.columns))
    elif is_pandas(data, "Series") and data.index.nlevels == 2:
        return opened_incomplete(
            (data.index.get_level_values(0), data.index.get_level_values(1), data), arguments
        )
    content = open_table_or_ratings(data, options)
    if not isinstance(content, Ratings):
        return content, with_masks(data, content, options, arguments)
    return _without_codes(replace(content, has_labels=not is_sparse(data)), options), options


def table_with_gaps(layout: Layout, options: ReadOptions) -> Received:
    received = settled(layout, options, Claims(), FOR_ANY_TABLE)
    sheet = received.sheet
    if options.input is None and sheet.p <= _WIDEST_LIST and not np.isnan(sheet.values).any():
        listing = argument("input", "ratings")
        note_reading("The table has no gaps. If it lists row, column and value, add " + listing + ".")
    return received


def listed_values(data: StrPath | Incomplete, fitted: FittedReading, given: ReadOptions) -> Ratings:
    """A new list, read as the fitted one was."""
    options = replace(fitted.repeated(given), input="ratings")
    ratings = open_table_or_ratings(data, options, fitted.label_names)
    assert isinstance(ratings, Ratings)
    return ratings


def entries_of(ratings: Ratings) -> Observed:
    shape = len(ratings.row_labels), len(ratings.column_labels)
    observed = read_observed(sparse.coo_array((ratings.values, (ratings.rows, ratings.columns)), shape))
    return (
        Observed(observed.matrix, ratings.row_labels, ratings.column_labels)
        if ratings.has_labels
        else observed
    )


def _without_codes(ratings: Ratings, options: ReadOptions) -> Ratings:
    """A list's values are on one scale, as those of one column are."""
    column = Sheet(ratings.values[:, None], ("value",), as_is=options.as_is)
    for verdict in missing_codes(column):
        if isinstance(verdict, Doubt):
            raise AmbiguousError.of([verdict], vars(options))
        codes = verdict.told().arguments["na"]
        assert isinstance(codes, tuple)
        values = np.where(np.isin(ratings.values, np.array(codes, float)), np.nan, ratings.values)
        mended = replace(ratings, values=values, na=(*ratings.na, *codes), steps=(*ratings.steps, verdict))
        return _without_codes(mended, options)
    return ratings
