"""A network of real data that needs no file."""

from dataclasses import replace

from sklearn.datasets import load_breast_cancer

from .._base.telling import note
from .._report.output import Output
from .network import network
from .result import Network


def demonstration() -> Output:
    note("The data are by Wolberg, Street and Mangasarian (1995), as shipped with scikit-learn.")
    found = network(load_breast_cancer(as_frame=True).data)
    return Network(replace(found._analysis, source="the Wisconsin breast cancer data"))._output()
