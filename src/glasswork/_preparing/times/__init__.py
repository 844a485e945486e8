"""Times as people write them, as numbers that keep their order and distances, and as whole numbers of steps.

Text and numbers are read in every way that fits the whole column. If those ways disagree on the order of the rows,
one must give a far more regular series than the others, or the user is asked for the format.

`reading` imports pandas, so import it where it is used.
"""

from ..._base.types import Array
from ..._base.wording import Wording
from .steps import are_years_and_parts, steps_between, through_years

__all__ = ["TIME", "are_years_and_parts", "moments", "steps_between", "through_years"]
TIME = Wording("time", "--time")


def moments(cells: Array, name: str) -> Array:
    import pandas as pd

    from .reading import read_times

    return read_times(pd.Series(cells, name=name))
