"""How many people a case meets.

Six named distributions and a fixed number come down to three laws. Theory works with
`survival(u) = 1 - G(1 - u)` in place of the generating function G, because that form keeps its
digits where G(s) and s are both close to 1, as they are when R is close to 1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator
from scipy import special

from abm.core.errors import InputError
from abm.core.kernels import inner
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
LONGEST_LOOKUP = 2**21


@dataclass(frozen=True)
class Binomial:
    n: int
    p: float

    @property
    def mean(self) -> float:
        return self.n * self.p

    @property
    def variance(self) -> float:
        return self.mean * (1 - self.p)

    def factorial_moment(self, order: int) -> float:
        return math.perm(self.n, order) * self.p**order

    def survival(self, u: Any) -> Any:
        if self.n == 0:
            return np.zeros_like(u)
        # 1 - (1 - pu)^n by repeated squaring.
        one = total = self.p * u
        for bit in f"{self.n:b}"[1:]:
            total = total * (2 - total)
            if bit == "1":
                total = one + total * (1 - one)
        return total

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        """Everyone infected by so many cases, if each contact is infected with probability t."""
        return rng.binomial(cases * self.n, self.p * t)

    @cached_property
    def lookup(self) -> tuple[int, np.ndarray, float, float]:
        if self.p == 1:
            return self.n, np.ones(1), 0.0, 0.0
        return 0, special.bdtr(np.arange(self.n + 1), self.n, self.p), 0.0, 0.0


@dataclass(frozen=True)
class NegativeBinomial:
    """`least` (0 or 1) plus a negative binomial with mean `extra`: Poisson if k is infinite."""

    extra: float
    k: float
    least: int = 0

    @property
    def mean(self) -> float:
        return self.least + self.extra

    @property
    def variance(self) -> float:
        return self.extra + self.extra**2 / self.k

    def factorial_moment(self, order: int) -> float:
        def of_extra(count: int) -> float:
            return math.prod(self.extra * (1 + i / self.k) for i in range(count))

        return of_extra(order) + self.least * order * of_extra(order - 1)

    def survival(self, u: Any) -> Any:
        if math.isinf(self.k):
            some = -special.expm1(-self.extra * u)
        else:
            some = -special.expm1(-self.k * special.log1p(self.extra / self.k * u))
        return u + (1 - u) * some if self.least else some

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        load = cases if math.isinf(self.k) else rng.gamma(cases * self.k, 1 / self.k)
        return rng.binomial(cases * self.least, t) + rng.poisson(load * self.extra * t)

    @cached_property
    def lookup(self) -> tuple[int, np.ndarray, float, float]:
        reach = 50 + self.extra + 12 * math.sqrt(self.variance) + 40 * self.extra / self.k
        values = np.arange(int(min(reach, LONGEST_LOOKUP)))
        if self.k > 1e15:
            return self.least, special.pdtr(values, self.extra), 0.0, self.extra
        ratio = self.extra / (self.extra + self.k)
        # The same function twice: each form keeps its digits where the other's argument is near 1.
        if ratio > 0.001:
            cumulative = special.betainc(self.k, values + 1, self.k / (self.extra + self.k))
        else:
            cumulative = special.betaincc(values + 1, self.k, ratio)
        return self.least, cumulative, ratio, (self.k - 1) * ratio


@dataclass(frozen=True)
class Table:
    probabilities: tuple[float, ...]

    @cached_property
    def mean(self) -> float:
        return math.fsum(n * p for n, p in enumerate(self.probabilities))

    @cached_property
    def variance(self) -> float:
        return math.fsum((n - self.mean) ** 2 * p for n, p in enumerate(self.probabilities))

    def factorial_moment(self, order: int) -> float:
        return math.fsum(math.perm(n, order) * p for n, p in enumerate(self.probabilities))

    def survival(self, u: Any) -> Any:
        more_than = np.cumsum(self.probabilities[:0:-1])
        return u * np.polyval(more_than, 1 - u)

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        met = rng.multinomial(cases, self.probabilities) @ np.arange(len(self.probabilities))
        return rng.binomial(met, t)

    @cached_property
    def lookup(self) -> tuple[int, np.ndarray, float, float]:
        cumulative = np.cumsum(self.probabilities)
        return 0, cumulative / cumulative[-1], 0.0, 0.0


Law = Binomial | NegativeBinomial | Table


@inner
def quantile(u: float, least: int, cumulative: np.ndarray, a: float, b: float) -> int:
    """The count at `u` of a law's `lookup`. Past the table, P(n) = (a + b/n) P(n - 1)."""
    n = 0
    while n < min(len(cumulative), 8) and u >= cumulative[n]:
        n += 1
    if n == 8:
        n = np.searchsorted(cumulative, u, side="right")  # type: ignore[assignment]
    if n == len(cumulative):
        total = cumulative[-1]
        mass = cumulative[-1] - cumulative[-2]
        while True:
            mass *= a + b / n
            if u < total + mass or total + mass == total:
                break
            total += mass
            n += 1
    return least + n


def _dispersion(value: object) -> float:
    if number(value) == math.inf:
        return math.inf
    if positive(value) < 1e-12:
        raise InputError("is under the limit of 1e-12")
    return positive(value)


KEYS = {
    "binomial": ["n", "p"],
    "geometric0": ["mean"],
    "geometric1": ["mean"],
    "poisson": ["mean"],
    "negative_binomial": ["mean", "k"],
    "table": ["probabilities"],
}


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
        if self.distribution.startswith("geometric"):
            if (self.p is None) == (self.mean is None):
                raise InputError(f"{self.distribution} needs either p or mean")
            if self.p == 0:
                raise InputError(f"{self.distribution} needs a p above 0")
            needed = ["mean"] if self.p is None else ["p"]
        require(self, self.distribution, needed, ["n", "p", "mean", "k", "probabilities"])
        if self.distribution == "geometric1" and self.mean is not None and self.mean < 1:
            raise InputError("geometric1 counts from 1, so its mean must be at least 1")
        if self.probabilities is not None:
            if len(self.probabilities) > MAX_TABLE:
                raise InputError(f"a table is limited to {MAX_TABLE:,} probabilities")
            if abs((total := math.fsum(self.probabilities)) - 1) > 1e-6:
                raise InputError(f"the probabilities add up to {total:g}, not 1")
        if self.law().mean > MAX_CONTACTS:
            raise InputError(f"the mean is over the limit of {MAX_CONTACTS:,}")
        return self

    def law(self) -> Law:
        given = self.settings()
        match self.distribution:
            case "binomial":
                return Binomial(given["n"], given["p"])
            case "geometric0" | "geometric1":
                least = int(self.distribution == "geometric1")
                extra = (1 - self.p) / self.p if self.p else given["mean"] - least
                return NegativeBinomial(extra, 1.0, least)
            case "table":
                total = math.fsum(given["probabilities"])
                return Table(tuple(p / total for p in given["probabilities"]))
        return NegativeBinomial(given["mean"], given.get("k", math.inf))


def _contacts(value: Any) -> int | Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Mapping):
        return Distribution(**value)
    if 0 < (mean := number(value)) < MAX_CONTACTS and not mean.is_integer():
        raise InputError(
            "must be a whole number. For an average, write "
            f'{{ distribution = "poisson", mean = {mean:g} }}'
        )
    return whole(0, MAX_CONTACTS)(value)


Contacts = Annotated[int | Distribution, BeforeValidator(_contacts)]
