"""The `contacts` key: a fixed number, or one of six named distributions."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from abm.core.counting import Binomial, ContactDistribution, NegativeBinomial, Tabulated
from abm.core.errors import InputError
from abm.core.numbers import number
from abm.core.parameters import (
    NonNegative,
    Parameters,
    Probability,
    choice,
    positive,
    require,
    whole,
)

MAX_CONTACTS = 1_000_000
MAX_TABLE = 1_000
KEYS = {
    "binomial": ["n", "p"],
    "geometric0": ["mean"],
    "geometric1": ["mean"],
    "poisson": ["mean"],
    "negative_binomial": ["mean", "k"],
    "table": ["probabilities"],
}
GEOMETRIC_FROM = {"geometric0": 0, "geometric1": 1}


def _dispersion(value: object) -> float:
    if number(value) == math.inf:
        return math.inf
    if positive(value) < 1e-12:
        raise InputError("is under the limit of 1e-12")
    return positive(value)


class Distribution(Parameters):
    distribution: Annotated[str, BeforeValidator(choice("distribution", KEYS))]
    n: Annotated[int, BeforeValidator(whole(0, MAX_CONTACTS))] | None = None
    p: Probability | None = None
    mean: NonNegative | None = None
    k: Annotated[float, BeforeValidator(_dispersion)] | None = None
    probabilities: tuple[Probability, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed = KEYS[self.distribution]
        if self.distribution in GEOMETRIC_FROM:
            if (self.p is None) == (self.mean is None):
                raise InputError(f"{self.distribution} needs either p or mean")
            if self.p == 0:
                raise InputError(f"{self.distribution} needs a p above 0")
            needed = ["mean"] if self.p is None else ["p"]
        require(self, self.distribution, needed, ["n", "p", "mean", "k", "probabilities"])
        if self.distribution == "geometric1" and self.mean is not None and self.mean < 1:
            raise InputError("geometric1 counts from 1, so its mean must be at least 1")
        if self.probabilities is not None:
            _check_table(self.probabilities)
        if _named(self).mean > MAX_CONTACTS:
            raise InputError(f"the mean is over the limit of {MAX_CONTACTS:,}")
        return self


def _check_table(probabilities: tuple[float, ...]) -> None:
    if len(probabilities) > MAX_TABLE:
        raise InputError(f"a table is limited to {MAX_TABLE:,} probabilities")
    total = math.fsum(probabilities)
    if abs(total - 1) > 1e-6:
        raise InputError(f"the probabilities add up to {total:g}, not 1")


@lru_cache(maxsize=64)
def distribution_of(contacts: int | Distribution) -> ContactDistribution:
    return _named(contacts) if isinstance(contacts, Distribution) else Binomial(contacts, 1.0)


def _named(keys: Distribution) -> ContactDistribution:
    given = keys.settings()
    match keys.distribution:
        case "binomial":
            return Binomial(given["n"], given["p"])
        case "geometric0" | "geometric1":
            least = GEOMETRIC_FROM[keys.distribution]
            extra = (1 - keys.p) / keys.p if keys.p else given["mean"] - least
            return NegativeBinomial(extra, 1.0, least)
        case "table":
            total = math.fsum(given["probabilities"])
            return Tabulated(tuple(p / total for p in given["probabilities"]))
    return NegativeBinomial(given["mean"], given.get("k", math.inf))


def _contacts(value: object) -> int | Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Mapping):
        return Distribution(**value)
    mean = number(value)
    if 0 < mean < MAX_CONTACTS and not mean.is_integer():
        raise InputError(
            "must be a whole number. For an average, write "
            f'{{ distribution = "poisson", mean = {mean:g} }}'
        )
    return whole(0, MAX_CONTACTS)(value)


Contacts = Annotated[int | Distribution, BeforeValidator(_contacts)]
