"""What a scenario varies: the `[sweep]` table, its labels, and setting a key in spite of it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.core.control import listed
from abm.core.errors import InputError, some, unknown, warn
from abm.core.numbers import number
from abm.core.parameters import NonNegative, Parameters, Positive, checked, choice, tidy_key, whole
from abm.core.wording import format_number
from abm.studies.scenario.code import SAME_NAME
from abm.studies.scenario.keys import FILE_TABLES, Settings, assign, look_up, spelling, within

MAX_POINTS = 100_000

Label = int | float | str
"""A swept value as it stands in a column."""
LABELLED_BY_FILE = (*FILE_TABLES, "groups.file")
"""Their labels have a file's name without its folder, which is another in a results folder."""

NEVER_ABSENT = ("title", "description", "vaccine", "vaccination")
"""For these, "none" would not mean the default."""

KINDS_OF_TABLE = ("distribution", "graph")
"""A table with one of these says what it is, and has keys of its own."""

Sweep = dict[str, list]
Strategies = dict[str, Mapping[str, object]]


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


# Setting a key, so that neither a sweep nor a strategy undoes it


@dataclass(frozen=True)
class Editor:
    full_key: Callable[[str], str]
    """Gives the dotted key for one that may be given in short."""
    rivals: Callable[[str], tuple[str, ...]]
    """Gives the full keys that a full key stands in for."""

    def applied(self, settings: Settings, changes: Mapping[str, object]) -> Settings:
        settings = self.without_rivals(settings, changes)
        for key, value in changes.items():
            settings = self.assigned(settings, key, value)
        return settings

    def assigned(self, settings: Settings, key: str, value: object) -> Settings:
        if is_absent(key, value):
            value = None
        elif tidy_key(self.full_key(key)) == "controls":
            value = [*listed(look_up(settings, key)), *listed(value)]
        return assign(settings, self.full_key(key), value)

    def without_rivals(self, settings: Settings, changes: Mapping[str, object]) -> Settings:
        """Setting `disease` removes `contacts`, say. If both are set, the model will object."""
        for key, value in changes.items():
            for rival in () if is_absent(key, value) else self.rivals(self.full_key(key)):
                if look_up(settings, rival) is not None:
                    settings = assign(settings, rival, None)
        return settings

    def pinned(self, sweep: Sweep, key: str, value: object) -> Sweep:
        """The sweep once `key = value` holds at every point."""
        return {
            swept: [self.overruled({swept: each}, key, value)[swept] for each in values]
            for swept, values in sweep.items()
            if not self._undoes(swept, key)
        }

    def overruled(self, changes: Mapping[str, object], key: str, value: object) -> Settings:
        """Changes that no longer undo `key = value`, even those that replace its whole table."""
        kept: Settings = {}
        for own, given in changes.items():
            if self._undoes(own, key):
                continue
            kept[own] = given
            if self._within(key, own) and isinstance(given, Mapping):
                kept[own] = assign(given, self._inner(key, own), value)
        return kept

    def warn_of_overruling(self, strategies: Strategies, key: str) -> None:
        for name, changes in strategies.items():
            if any(self._undoes(own, key) or self._has(own, changes[own], key) for own in changes):
                warn(f"{key} is set for every strategy, even {name!r}, which had its own")

    def warn_of_dropping(self, settings: Settings, changes: Mapping[str, object], who: str) -> None:
        """A table among the changes replaces the whole of the one in the settings."""
        for key, table in changes.items():
            if not isinstance(table, Mapping):
                continue
            replaced = look_up(settings, self.full_key(key))
            for inner, value in _dropped(replaced, table).items():
                warn(
                    f"{who} replaces the whole of {key}, so it loses {key}.{inner} = "
                    f"{label(value)}. To keep that, repeat it there, or change one key alone by "
                    f'its name in quotes, as "{key}.{next(iter(table), inner)}" = ...'
                )

    def _has(self, own: str, table: object, key: str) -> bool:
        """Whether the table under the key `own` has this dotted key."""
        return self._within(key, own) and look_up(table, self._inner(key, own)) is not None

    def _inner(self, key: str, outer: str) -> str:
        return self.full_key(key)[len(self.full_key(outer)) + 1 :]

    def _undoes(self, own: str, key: str) -> bool:
        rivals = self.rivals(self.full_key(key))
        return self._within(own, key) or any(self._within(own, rival) for rival in rivals)

    def _within(self, key: str, outer: str) -> bool:
        return within(self.full_key(key), self.full_key(outer))


def is_absent(key: str, value: object) -> bool:
    if isinstance(value, str):
        return value.lower() == "none" and key not in NEVER_ABSENT
    return value is None


def _dropped(old: object, new: Mapping[str, object]) -> Settings:
    """What the old table has and the new one lacks. A 0 is what it would be anyway."""
    if not isinstance(old, Mapping) or any(spelling(new, key) in new for key in KINDS_OF_TABLE):
        return {}
    return {key: value for key, value in old.items() if value and spelling(new, key) not in new}
