"""What a completion did to each column, from its fit's choices."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from ..._base.findings import Finding
from ..._base.phrases import listed
from ..._base.wording import Message, argument
from ..._completion.options import AUTO, CompletionOptions
from ..._completion.result import CompletionFit
from ..._intake.gathering import Received
from ..._intake.treatments import Treatments, treatments_of, treatments_of_variables
from ..._io.reading import Ratings
from ..._preparing.plan import Step


def treatments_for(read: Received | Ratings, fit: CompletionFit, asked: CompletionOptions) -> Treatments:
    """It tells of the choices that change what an error means."""
    steps = [step.told() for step in _steps(fit, asked)]
    if isinstance(read, Ratings):
        return _of_list(read, [*read.steps, *steps])
    has_gaps = np.isnan(read.sheet.values).any(axis=0)
    filling = Step(treatment="gaps filled", columns=read.sheet.names_at(np.flatnonzero(has_gaps)))
    found = treatments_of([read], [*read.steps, *steps, filling])
    # Only a graph can take words as variables.
    return replace(found, rows=[(*row[:3], "") if row[3] == "nominal=" else row for row in found.rows])


def _steps(fit: CompletionFit, asked: CompletionOptions) -> Iterator[Step]:
    scaling, labels = fit._scaling, fit.column_labels
    names = np.arange(fit.shape[1]) if labels is None else labels
    if fit._logs is not None:
        logged = tuple(names[fit._logs.chosen].tolist())
        which = "The values" if len(logged) == len(names) else listed(logged, 5)
        done = (
            f"{which} were fitted by their logarithms, which predicts better. Fills are in their own units."
        )
        told = Finding(
            "skew", logged, Message(done, "to overrule that, add " + argument("log", False)), "note"
        )
        yield Step(
            treatment="logarithm",
            overruled_by=argument("log"),
            columns=logged,
            note=told if asked.log == AUTO else None,
        )
    if scaling.center:
        treatment = "centred" if scaling.amounts is None else "centred on shrunken means"
        yield Step(treatment=treatment, overruled_by=argument("center"))
    if scaling.scale:
        done = f"The {scaling.scale} were scaled to count alike, whatever their units. Fills are in their own units."
        told = Finding(
            "units", (), Message(done, "to overrule that, add " + argument("scale", False)), "note"
        )
        yield Step(
            treatment="scaled", overruled_by=argument("scale"), note=told if asked.scale == AUTO else None
        )
    if fit.clip is not None or fit._limits is not None:
        held = (
            None
            if fit._limits is None
            else tuple(names[np.isfinite(fit._limits[:, :-1]).any(axis=0)].tolist())
        )
        yield Step(treatment="fills held to a range", overruled_by=argument("clip"), columns=held)


def _of_list(ratings: Ratings, steps: list[Step]) -> Treatments:
    names: list[Hashable] = ["row", "column", "value"] if ratings.grid is None else list(ratings.grid.names)
    (value,) = treatments_of_variables(["value"], None, [replace(step, columns=None) for step in steps]).rows
    rows = [
        ("row labels", "ID", "names the rows", "columns="),
        ("column labels", "ID", "names the columns", "columns="),
        ("variable", "number", value[2], value[3].replace("exclude=", "columns=")),
        ("unused", "", "set aside", "columns="),
    ]
    row_of = np.full(len(names), len(rows) - 1)
    row_of[list(ratings.places)] = range(3)
    return Treatments(names, [*rows], row_of)
