"""A compartment model is declared once, as flows. Every engine and the theory read this."""

import re
from collections.abc import Mapping
from functools import reduce
from operator import mul
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from abm.core.errors import InputError
from abm.core.parameters import Parameters, non_negative

NAME = re.compile(r"[^\W\d_]\w{0,29}")

Values = Mapping[str, float | np.ndarray]
"""Parameters by name. An array holds a value for each of several runs."""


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
