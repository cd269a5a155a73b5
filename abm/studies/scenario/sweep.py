"""The `[sweep]` table: which keys take which values."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.core.errors import InputError, some, unknown
from abm.core.numbers import number
from abm.core.parameters import NonNegative, Parameters, Positive, checked, choice, tidy_key, whole
from abm.core.wording import format_number
from abm.studies.scenario.code import SAME_NAME
from abm.studies.scenario.keys import FILE_TABLES
from abm.studies.scenario.limits import MAX_POINTS

Label = int | float | str
"""A swept value as it stands in a column."""
LABELLED_BY_FILE = (*FILE_TABLES, "groups.file")
"""Their labels have a file's name without its folder, which is another in a results folder."""


class Span(Parameters):
    """Evenly spaced values, with both ends."""

    start: NonNegative = Field(alias="from")
    to: NonNegative
    count: Annotated[int, BeforeValidator(whole(2, MAX_POINTS))] | None = None
    step: Positive | None = None
    scale: Annotated[str, BeforeValidator(choice("scale", ["linear", "log"]))] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.count is None) == (self.step is None):
            raise InputError("needs either count or step")
        if self.scale == "log" and not (self.count and self.start and self.to):
            raise InputError("a log scale needs a count, and both ends above 0")
        if self.step and abs(self.to - self.start) / self.step >= MAX_POINTS:
            raise InputError(f"is over the limit of {MAX_POINTS:,} points")
        return self

    def values(self) -> list[float]:
        if self.scale == "log":
            return [float(f"{x:.12g}") for x in np.geomspace(self.start, self.to, self.count or 2)]
        # In fractions, the middle of 1/6 and 1/2 is the very number that "1/3" gives.
        start = _exact(self.start)
        width = _exact(self.to) - _exact(self.start)
        if self.count:
            return [float(start + width * i / (self.count - 1)) for i in range(self.count)]
        step = _exact(math.copysign(self.step or 1, width))
        return [float(start + step * i) for i in range(int(width / step) + 1)]


def _exact(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(10**9)
    return simple if float(simple) == value else Fraction(value)


def read_sweep(table: object, prefix: str = "") -> dict[str, list]:
    """Each dotted key's values."""
    if not isinstance(table, Mapping):
        raise InputError("sweep must be a table of keys, each with a list of values")
    sweep: dict[str, list] = {}
    for name, given in table.items():
        key = _tidy(f"{prefix}.{name}" if prefix else str(name))
        if not isinstance(given, Mapping):
            found = {key: _listed(key, given)}
        elif {"from", "to", "count"} & set(map(tidy_key, given)):
            try:
                found = {key: Span(**given).values()}
            except InputError as error:
                raise InputError(f"sweep.{key}: {error}") from None
        else:
            found = read_sweep(given, key)
        if twice := set(map(tidy_key, found)) & set(map(tidy_key, sweep)):
            raise InputError(f"sweep.{min(twice)} is given twice")
        sweep |= found
    return sweep


def _tidy(key: str) -> str:
    """Keys are in lower case, but the names of compartments keep theirs."""
    table, dot, rest = key.partition(".")
    table = tidy_key(table)
    if table != "initial":
        rest = tidy_key(rest)
    return table + dot + rest


def _listed(key: str, given: object) -> list:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            f"sweep.{key} must be a list, or {{ from = ..., to = ..., count = ... }}. "
            f'In a command, write --set "sweep.{key}=[0.3,0.4]". '
            "In a file, an unswept key goes above the [sweep] line"
        )
    values = list(islice(given, MAX_POINTS + 1))
    if not values:
        raise InputError(f"sweep.{key} has no values")
    return values


def label(value: object) -> Label:
    """A number stays one, and anything else becomes text."""
    if isinstance(value, Mapping):
        shown = {key: Path(each).name if key == "file" else each for key, each in value.items()}
        return ", ".join(f"{key}={_nested(each)}" for key, each in shown.items())
    if isinstance(value, list | tuple):
        return " ".join(str(label(each)) for each in value)
    if value is None:
        return "none"
    if isinstance(value, type):
        return value.__name__
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _nested(value: object) -> str:
    if isinstance(value, Mapping):
        return f"({label(value)})"
    return f"{value:.12g}" if isinstance(value, float) else str(label(value))


def distinct(key: str, labels: list[Label]) -> list[Label]:
    """One key's labels, all of one type and all different."""
    if any(isinstance(each, str) for each in labels):
        labels = [str(each) for each in labels]
    if len(set(labels)) == len(labels):
        return labels
    if key in LABELLED_BY_FILE:
        return [f"{i + 1}: {each}" for i, each in enumerate(labels)]
    raise InputError(SAME_NAME if key == "controls" else f"sweep.{key} has the same value twice")


def nearest(key: str, wanted: object, labels: list[Label]) -> Label:
    """The label that was meant, whatever its letter case or its last digits."""
    if isinstance(labels[0], str):
        matches = [each for each in labels if tidy_key(each) == tidy_key(wanted)]
        if not matches:
            raise unknown(key, wanted, labels)
        return str(wanted) if wanted in labels else matches[0]
    target = checked(key, wanted, number)
    if target in labels:
        return target
    value = min(labels, key=lambda each: abs(float(each) - target))
    if not math.isclose(float(value), target, rel_tol=1e-6):
        raise InputError(
            f"the sweep has no {key} = {wanted}. It has {some(map(format_number, labels), 25)}"
        )
    return value
