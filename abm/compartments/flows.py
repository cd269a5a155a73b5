"""A compartment model is declared once, as flows. Every engine and the theory read this.

A flow's rate is a number or a parameter. A parameter may have a value for each group, and beta may
also be given as contacts and p, or as R0.
"""

import re
from collections.abc import Collection, Mapping
from functools import reduce
from operator import mul
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.core.errors import InputError
from abm.core.parameters import Parameters, non_negative
from abm.core.wording import format_number

NAME = re.compile(r"[^\W\d_]\w{0,29}")

Values = Mapping[str, float | np.ndarray]
"""Parameters by name. An array holds a value for each of several runs."""

MULTIPLE = ".multiple"
"""Ends the name of a change that multiplies every group's value, and does not replace it."""


def name(value: object) -> str:
    if not isinstance(value, str) or not NAME.fullmatch(value.strip()):
        raise InputError("must be a name: a letter, then up to 29 letters, digits or underscores")
    return value.strip()


def _factor(value: object) -> float | str:
    if isinstance(value, str) and NAME.fullmatch(value.strip()):
        return value.strip().lower()
    if isinstance(value, str) and re.search(r"[^\W\deE]|[*(]", value):
        raise InputError("must be a number or one parameter's name: formulas are not evaluated")
    return non_negative(value)


def several(value: object) -> list | tuple:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, BeforeValidator(name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(several)]
Factor = Annotated[float | str, BeforeValidator(_factor)]
Factors = Annotated[tuple[Factor, ...], BeforeValidator(several)]


class Flow(Parameters):
    """Each person in `from` moves to `to` at `rate`.

    With `by` it is an infection, and the rate is multiplied by the share of people in those
    compartments: a share of N, or of those who are now in the compartments of `among`.
    Without `to` it is death. Without `from` it is birth, at `rate` × N in all.
    The rate is also multiplied by the product of `share`, and by 1 minus the product of `unless`.
    """

    source: Name | None = Field(None, alias="from")
    to: Name | None = None
    rate: Factor
    by: Names | None = None
    among: Names | None = None
    share: Factors | None = None
    unless: Factors | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.source or "").lower() == (self.to or "").lower():
            raise InputError("a flow needs a from or a to, and they must differ")
        if self.by and not (self.source and self.to):
            raise InputError("an infection needs both from and to")
        if self.among is not None and not self.by:
            raise InputError("among is for an infection, so it needs a by")
        if self.among == ():
            raise InputError("among needs at least one compartment")
        if any(not isinstance(each, str) and each > 1 for each in self.shares):
            raise InputError("share and unless must be between 0 and 1")
        return self

    @property
    def is_progress(self) -> bool:
        """Whether people make this move by themselves, and live on."""
        return bool(self.source and self.to and not self.by)

    @property
    def shares(self) -> tuple[float | str, ...]:
        return (*(self.share or ()), *(self.unless or ()))

    def strength(self, parameters: Values) -> float | np.ndarray:
        """The rate, after `share` and `unless`."""

        def product(*factors: float | str) -> float | np.ndarray:
            values = [parameters[each] if isinstance(each, str) else each for each in factors]
            return reduce(mul, values, 1.0)

        prevented = product(*self.unless) if self.unless else 0.0
        return product(self.rate, *(self.share or ())) * (1 - prevented)


# The ways to give beta


def stand_ins(named: Collection[str]) -> list[str]:
    """What may be given in place of beta, where the flows have these parameters of their own."""
    if "beta" not in named:
        return []
    ways = [["contacts", "p"], ["r0"]]
    return [key for way in ways if set(way).isdisjoint(named) for key in way]


def rivals(key: str, for_beta: Collection[str]) -> list[str]:
    """The parameters that give way when this one is set: R0 and the others replace each other."""
    if "r0" not in for_beta:
        return []
    others = ["beta", *(each for each in for_beta if each != "r0")]
    if key == "r0":
        return others
    return ["r0"] if key in others else []


def check_one_way(given: Collection[str], for_beta: Collection[str]) -> None:
    used = set(given).intersection(for_beta)
    if "r0" in used and "beta" in given:
        raise InputError("give beta or R0, not both: R0 sets beta")
    if "r0" in used and len(used) > 1:
        raise InputError("give R0, or contacts and p, not both: each sets beta")
    if used and "beta" in given:
        raise InputError("give beta, or contacts and p, not both: beta is contacts × p")


def overridden(
    earlier: Mapping[str, Any], later: Mapping[str, Any], for_beta: Collection[str]
) -> dict[str, Any]:
    """Both sets of values. Whichever way the later one gives beta, that way holds."""
    ways = {"beta", *for_beta}
    outdated = set() if ways.isdisjoint(later) else ways - {"contacts", "p"}
    return {key: value for key, value in earlier.items() if key not in outdated} | dict(later)


def as_written(parameter: str) -> str:
    """Keys are read in lower case, but nobody writes R0 so."""
    return "R0" if parameter == "r0" else parameter


# Values that go by group


class PerGroup(dict[str, Any]):
    """By the groups' names, in their order. It is never changed, so it can be part of a regime."""

    __array_ufunc__ = None  # So that an array leaves multiplying to this class.

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __mul__(self, other: Any) -> "PerGroup":
        return PerGroup({name: value * of_group(other, name) for name, value in self.items()})

    __rmul__ = __mul__

    def __str__(self) -> str:
        return f"({', '.join(f'{name} {format_number(value)}' for name, value in self.items())})"


def of_group(value: Any, name: str) -> Any:
    return value[name] if isinstance(value, PerGroup) else value


def in_group(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The values that hold in the group of this `name`."""
    return {key: of_group(value, name) for key, value in values.items()}


def largest(value: Any) -> float:
    return max(value.values()) if isinstance(value, PerGroup) else value


def changed(values: Mapping[str, Any], changes: Mapping[str, Any] | None) -> dict[str, Any]:
    after = dict(values)
    for key, change in (changes or {}).items():
        name = key.removesuffix(MULTIPLE)
        after[name] = change if name == key else after[name] * change
    return after
