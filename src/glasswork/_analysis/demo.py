"""A network of real data that needs no file."""

from sklearn.datasets import load_breast_cancer

from .._base.telling import note
from .._base.wording import Message
from .._preparing.api import correlation
from .._report.graph.analysis import Analysis
from .._report.output import Output
from .._solving.api import glasso
from .result import Network

_ALPHA = 0.3  # It gives a picture that can be read, and a given alpha compiles the least.


def demonstration() -> Output:
    note("The data are by Wolberg, Street and Mangasarian (1995), as shipped with scikit-learn.")
    fit = glasso(correlation(load_breast_cancer(as_frame=True).data), _ALPHA)
    how = Message(f"The demo sets alpha = {_ALPHA}. On your own file, `glasswork graph FILE` chooses it.")
    return Network(
        Analysis(fit=fit, criterion="given", how=how, source="the Wisconsin breast cancer data")
    )._output()
