"""Exact theory of the branching process (Harris 1963, The Theory of Branching Processes).

Generation n has the generating function G composed n times. Probabilities are its coefficients,
read off by a Fourier transform on a circle just inside the unit circle, where the terms beyond
those asked for fade instead of wrapping round. They are good to about 1e-12.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import fft, optimize

from abm.core.distributions import Binomial
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.offspring import Offspring, offspring_of


class Branching:
    def __init__(self, outbreak: Outbreak) -> None:
        self.last = outbreak.generations
        self.index_cases = Binomial(outbreak.seeds, 1.0)
        self.switch = outbreak.distancing.from_generation if outbreak.distancing else 0
        self.early = offspring_of(outbreak, 0)
        self.late = offspring_of(outbreak, MAX_GENERATIONS)

    def offspring(self, generation: int) -> Offspring:
        return self.early if generation < self.switch else self.late

    def moments(self, last: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of generations 0 to `last`."""
        means = [self.index_cases.mean]
        variances = [0.0]
        laws = [(each.mean, each.variance) for each in (self.early, self.late)]
        for generation in range(last):
            r, spread = laws[generation >= self.switch]
            added = spread * means[-1] if spread else 0.0
            variances.append(added + r * r * variances[-1] if r else 0.0)
            means.append(r * means[-1] if r else 0.0)
        return np.array(means), np.array(variances)

    def fourth_cumulants(self) -> np.ndarray:
        """For each generation: what says how far a sample's variance may stray."""
        rows = np.zeros((self.last + 1, 4))
        rows[0, 0] = self.index_cases.n
        laws = self.early.cumulants(), self.late.cumulants()
        with np.errstate(all="ignore"):
            for generation in range(self.last):
                (z1, z2, z3, z4) = rows[generation]
                (x1, x2, x3, x4) = laws[generation >= self.switch]
                rows[generation + 1] = (
                    z1 * x1,
                    z1 * x2 + z2 * x1**2,
                    z1 * x3 + 3 * z2 * x1 * x2 + z3 * x1**3,
                    z1 * x4 + z2 * (4 * x1 * x3 + 3 * x2**2) + 6 * z3 * x1**2 * x2 + z4 * x1**4,
                )
        return rows[:, 3]

    def compose(self, u: np.ndarray, generations: np.ndarray, total: bool = False) -> np.ndarray:
        """1 - E[(1 - u)^Z] for each u, with Z one index case's descendants in its generation.

        The generations are in rising order. With `total`, Z counts all earlier cases too.
        """
        result = u.copy()
        starts = np.searchsorted(generations, np.arange(generations[-1]), side="right")
        with np.errstate(all="ignore"):
            for generation in reversed(range(generations[-1])):
                part = slice(starts[generation], None)
                result[part] = self.offspring(generation).survival(result[part])
                if total:
                    result[part] = u[part] + (1 - u[part]) * result[part]
        return result

    @cached_property
    def extinct(self) -> np.ndarray:
        """The chance that each generation has no cases."""
        alive = self.compose(np.ones(self.last + 1), np.arange(self.last + 1))
        return np.clip(1 - alive, 0, 1) ** self.index_cases.n

    @cached_property
    def extinction_probability(self) -> float:
        u = self._survival_of_one()
        for _ in range(self.switch):
            u = self.early.survival(u)
        return float(np.clip(1 - self.index_cases.survival(u), 0, 1))

    @cached_property
    def line_dies(self) -> float:
        """The most that a single case's chance of having a finite line can be."""
        return 1 - self._survival_of_one()

    def _survival_of_one(self) -> float:
        def growth(log_u: float) -> float:
            return float(self.late.survival(math.exp(log_u))) / math.exp(log_u) - 1

        if growth(0) >= 0:
            return 1.0
        if self.late.mean <= 1 or growth(-200) <= 0:
            return 0.0
        return math.exp(optimize.brentq(growth, -200, 0, xtol=1e-15))

    def pmfs(
        self,
        generations: Sequence[int],
        terms: Sequence[int],
        kept: Sequence[float] | float = 1.0,
        total: bool = False,
        reach: int = 8,
    ) -> list[np.ndarray]:
        """The first so many probabilities of each of these generations, given in rising order.

        They are those of the number left if each case is `kept` with that probability.
        """
        circles = [(_short_circle if count < 500 else Circle)(count, reach) for count in terms]
        lengths = [len(circle.u) for circle in circles]
        u = np.concatenate([circle.u for circle in circles])
        u *= np.repeat(np.broadcast_to(kept, len(circles)), lengths)
        values = self.index_cases.survival(self.compose(u, np.repeat(generations, lengths), total))
        parts = np.split(values, np.cumsum(lengths)[:-1])
        return [circle.coefficients(part) for circle, part in zip(circles, parts, strict=True)]

    def size_pmf(self, terms: int) -> np.ndarray:
        """The chance of ending with 0, 1, 2, ... cases in all: the fixed point of T = s G(T)."""
        circle = Circle(terms)
        u = circle.u
        size: Any = np.ones_like(u)
        # A line of fewer than `terms` cases has ended within that many generations.
        for _ in range(terms):
            before = size
            size = u + (1 - u) * self.late.survival(size)
            if np.abs(size - before).max() < 1e-16:
                break
        for _ in range(self.switch):
            size = u + (1 - u) * self.early.survival(size)
        return circle.coefficients(self.index_cases.survival(size))


class Circle:
    """Where to evaluate a generating function to learn its first `terms` coefficients.

    There are `reach` points per term: fewer are quicker, and lose digits (1e-11 at 3).
    """

    def __init__(self, terms: int, reach: int = 8) -> None:
        self.terms = terms
        self.points = fft.next_fast_len(reach * max(terms, 4), real=True)
        log_radius = -35 / (self.points + terms)
        self.undamping = np.exp(-log_radius * np.arange(terms))
        turn = -2j * np.pi / self.points
        self.u = 1 - np.exp(log_radius + turn * np.arange(self.points // 2 + 1))

    def coefficients(self, survival: np.ndarray) -> np.ndarray:
        pmf = np.fft.irfft(1 - survival, self.points)[: self.terms] * self.undamping
        return np.where(pmf < 2e-14, 0, np.minimum(pmf, 1))


_short_circle = cache(Circle)
