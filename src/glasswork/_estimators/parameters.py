"""How an estimator declares its parameters, and the forms that folds and seeds take."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Union, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from sklearn.model_selection import BaseCrossValidator, BaseShuffleSplit

Folds: TypeAlias = Union[
    int, "BaseCrossValidator", "BaseShuffleSplit", Iterable[tuple[ArrayLike, ArrayLike]], None
]
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
Estimator = TypeVar("Estimator", bound=type)


@dataclass_transform(eq_default=False)
def with_parameters(cls: Estimator) -> Estimator:
    """Write `__init__` from the annotated attributes of the class and its bases, as for a dataclass.

    The estimator must not itself be one: Dask would know it by its parameters alone, and mix up different fits.
    """
    annotations = inspect.get_annotations(cls)
    body = {name: default for name, default in vars(cls).items() if name in annotations}
    record = type(
        cls.__name__, (getattr(cls, "_parameters", object),), body | {"__annotations__": annotations}
    )
    record = dataclass(record, eq=False, repr=False)
    for name, value in {"_parameters": record, "__init__": vars(record)["__init__"]}.items():
        setattr(cls, name, value)
    return cls
