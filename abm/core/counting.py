"""The distributions of a count, such as a case's contacts: their moments, and draws from them.

Theory works with `survival(u) = 1 - G(1 - u)` in place of the generating function G, because that
form keeps its digits where G(s) and s are both close to 1, as they are when R is close to 1.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from abm.core.kernels import inner, shared
from abm.core.searching import guide_to, guided_count

LONGEST_LOOKUP = 2**21

Numbers = TypeVar("Numbers", float, np.ndarray)


class Lookup(NamedTuple):
    """What `quantile` needs. Past the table, P(n) = (a + b/n) P(n - 1) (Panjer 1981)."""

    least: int
    cumulative: np.ndarray
    """The chance of at most 0, 1, 2, ... more than `least`."""
    guide: np.ndarray
    a: float
    b: float


def lookup_of(least: int, cumulative: np.ndarray, a: float = 0.0, b: float = 0.0) -> Lookup:
    return Lookup(least, cumulative, guide_to(cumulative), a, b)


@shared
def quantile(u: float, lookup: Lookup) -> int:
    """The count at `u`."""
    n = guided_count(u, lookup.cumulative, lookup.guide)
    if n == len(lookup.cumulative):
        n = _past_the_table(u, lookup)
    return lookup.least + n


@inner
def _past_the_table(u: float, lookup: Lookup) -> int:
    n = len(lookup.cumulative)
    total = lookup.cumulative[-1]
    mass = total - lookup.cumulative[-2]
    while True:
        mass *= lookup.a + lookup.b / n
        if u < total + mass or total + mass == total:
            return n
        total += mass
        n += 1


class ContactDistribution(ABC):
    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    @abstractmethod
    def lookup(self) -> Lookup: ...

    @abstractmethod
    def factorial_moment(self, order: int) -> float:
        """The mean of X(X - 1)(X - 2)..., with `order` factors."""

    @abstractmethod
    def survival(self, u: Numbers) -> Numbers:
        """The chance that any contact succeeds, if each does with probability u."""

    @abstractmethod
    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        """Everyone infected by so many cases, if each contact is infected with probability t."""

    @property
    def is_poisson(self) -> bool:
        return False


@dataclass(frozen=True)
class Binomial(ContactDistribution):
    """With p = 1, a fixed number."""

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

    def survival(self, u: Numbers) -> Numbers:
        if self.n == 0:
            return 0.0 * u
        # 1 - (1 - pu)^n by repeated squaring.
        one = u if self.p == 1 else self.p * u
        total = one
        for bit in f"{self.n:b}"[1:]:
            total = total * (2 - total)
            if bit == "1":
                total = one + total * (1 - one)
        return total

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        return rng.binomial(cases * self.n, self.p * t)

    @cached_property
    def lookup(self) -> Lookup:
        if self.p == 1:
            return lookup_of(self.n, np.ones(1))
        return lookup_of(0, special.bdtr(np.arange(self.n + 1), self.n, self.p))


@dataclass(frozen=True)
class NegativeBinomial(ContactDistribution):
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

    @property
    def is_poisson(self) -> bool:
        return math.isinf(self.k)

    def factorial_moment(self, order: int) -> float:
        def of_extra(count: int) -> float:
            return math.prod(self.extra * (1 + i / self.k) for i in range(count))

        return of_extra(order) + self.least * order * of_extra(order - 1)

    def survival(self, u: Numbers) -> Numbers:
        if self.is_poisson:
            some = -special.expm1(-self.extra * u)
        else:
            some = -special.expm1(-self.k * special.log1p(self.extra / self.k * u))
        return u + (1 - u) * some if self.least else some

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        load = cases if self.is_poisson else rng.gamma(cases * self.k, 1 / self.k)
        return rng.binomial(cases * self.least, t) + rng.poisson(load * self.extra * t)

    @cached_property
    def lookup(self) -> Lookup:
        reach = 50 + self.extra + 12 * math.sqrt(self.variance) + 40 * self.extra / self.k
        values = np.arange(int(min(reach, LONGEST_LOOKUP)))
        if self.k > 1e15:
            return lookup_of(self.least, special.pdtr(values, self.extra), 0.0, self.extra)
        ratio = self.extra / (self.extra + self.k)
        # The same function twice: each form keeps its digits where the other's argument is near 1.
        if ratio > 0.001:
            cumulative = special.betainc(self.k, values + 1, self.k / (self.extra + self.k))
        else:
            cumulative = special.betaincc(values + 1, self.k, ratio)
        return lookup_of(self.least, cumulative, ratio, (self.k - 1) * ratio)


@dataclass(frozen=True)
class Tabulated(ContactDistribution):
    probabilities: tuple[float, ...]

    @cached_property
    def mean(self) -> float:
        return math.fsum(n * p for n, p in enumerate(self.probabilities))

    @cached_property
    def variance(self) -> float:
        return math.fsum((n - self.mean) ** 2 * p for n, p in enumerate(self.probabilities))

    def factorial_moment(self, order: int) -> float:
        return math.fsum(math.perm(n, order) * p for n, p in enumerate(self.probabilities))

    def survival(self, u: Numbers) -> Numbers:
        more_than = np.cumsum(self.probabilities[:0:-1])
        s = 1 - u
        total = 0.0 * u
        for chance in more_than.tolist():  # Horner's rule.
            total = total * s + chance
        return u * total

    def infections(self, cases: np.ndarray, t: float, rng: np.random.Generator) -> np.ndarray:
        met = rng.multinomial(cases, self.probabilities) @ np.arange(len(self.probabilities))
        return rng.binomial(met, t)

    @cached_property
    def lookup(self) -> Lookup:
        cumulative = np.cumsum(self.probabilities)
        return lookup_of(0, cumulative / cumulative[-1])
