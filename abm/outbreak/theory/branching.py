"""Exact theory of the branching process (Harris 1963, The Theory of Branching Processes).

Generation n has the offspring's generating function G composed n times.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from abm.core.counting import Binomial
from abm.outbreak import scopes
from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory.circle import Circle, circle_for
from abm.outbreak.theory.exact import MAX_TERMS, Course, ExactTheory
from abm.outbreak.theory.offspring import Offspring, dependence, offspring_of

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS | scopes.SYMPTOMS
"""In a well-mixed population it describes the start, before people run out."""
LEAST_LOG_SURVIVAL = -200
STEPS = 2**60


def obstacle(outbreak: Outbreak) -> str | None:
    """Why this is not known to be a branching process, if it is not."""
    if keys := SCOPE.beyond(outbreak):
        return f"the branching process leaves out {keys}"
    return dependence(outbreak)


def each_generation(
    first: Any, early: Callable, late: Callable, switch: int, last: int
) -> np.ndarray:
    """What is `first` for a case itself, for its descendants in generations 0 to `last`.

    A step goes from children to their parent. It is `early` before generation `switch`.
    """
    before = [first]
    since = [first]
    with np.errstate(all="ignore"):
        for _ in range(min(switch, last)):
            before.append(early(before[-1]))
        for _ in range(last - switch):
            since.append(late(since[-1]))
        after = np.array(since)[1:]
        for _ in range(switch if len(after) else 0):
            after = early(after)
    return np.concatenate([before, after])


class Branching(ExactTheory):
    """Cases have `early` offspring until distancing starts at `switch`, and `late` from then on."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.last = outbreak.generations
        self.index_cases = Binomial(outbreak.seeds, 1.0)
        self.switch = outbreak.distancing.from_generation if outbreak.distancing else 0
        self.early = offspring_of(outbreak, 0)
        self.late = offspring_of(outbreak, MAX_GENERATIONS)

    def offspring(self, generation: int) -> Offspring:
        return self.early if generation < self.switch else self.late

    @cached_property
    def course(self) -> Course:
        return Course(*self.moments(self.last), self.extinct)

    def moments(self, last: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of generations 0 to `last`."""
        means = [self.index_cases.mean]
        variances = [0.0]
        for generation in range(last):
            r = self.offspring(generation).mean
            spread = self.offspring(generation).variance
            # A moment may have overflowed, and 0 times that must still be 0.
            added = spread * means[-1] if spread else 0.0
            variances.append(added + r * r * variances[-1] if r else 0.0)
            means.append(r * means[-1] if r else 0.0)
        return np.array(means), np.array(variances)

    def fourth_cumulants(self) -> np.ndarray:
        cumulants = np.zeros((self.last + 1, 4))
        cumulants[0, 0] = self.index_cases.n
        with np.errstate(all="ignore"):
            for generation in range(self.last):
                z1, z2, z3, z4 = cumulants[generation]
                x1, x2, x3, x4 = self.offspring(generation).cumulants
                cumulants[generation + 1] = (
                    z1 * x1,
                    z1 * x2 + z2 * x1**2,
                    z1 * x3 + 3 * z2 * x1 * x2 + z3 * x1**3,
                    z1 * x4 + z2 * (4 * x1 * x3 + 3 * x2**2) + 6 * z3 * x1**2 * x2 + z4 * x1**4,
                )
        return cumulants[:, 3]

    def compose(self, u: np.ndarray, generations: np.ndarray, total: bool = False) -> np.ndarray:
        """1 - E[(1 - u)^Z] for each u, with Z one index case's descendants in its generation.

        The generations are in rising order. With `total`, Z counts all earlier cases too.
        """
        result = u.copy()
        starts = np.searchsorted(generations, np.arange(generations[-1]), side="right")
        with np.errstate(all="ignore"):
            for generation in reversed(range(generations[-1])):
                later = slice(starts[generation], None)
                result[later] = self.offspring(generation).survival(result[later])
                if total:
                    result[later] = u[later] + (1 - u[later]) * result[later]
        return result

    @cached_property
    def extinct(self) -> np.ndarray:
        """The chance that each generation has no cases."""
        alive = each_generation(
            1.0, self.early.survival, self.late.survival, self.switch, self.last
        )
        return np.clip(1 - alive, 0, 1) ** self.index_cases.n

    def extinct_if_thinned(self, shares: np.ndarray, generation: int) -> np.ndarray:
        """The chance of no cases in a generation, were only each of these shares to transmit."""
        alive = np.ones(len(shares))
        with np.errstate(all="ignore"):
            for earlier in reversed(range(generation)):
                alive = self.offspring(earlier).survival(shares * alive)
        return np.clip(1 - alive, 0, 1) ** self.index_cases.n

    @cached_property
    def extinction_probability(self) -> float:
        survives = self._late_line_survives()
        for _ in range(self.switch):
            survives = self.early.survival(survives)
        return float(np.clip(1 - self.index_cases.survival(survives), 0, 1))

    @cached_property
    def line_dies(self) -> float:
        """The most that a single case's chance of having a finite line can be."""
        return 1 - self._late_line_survives()

    def _late_line_survives(self) -> float:
        """The root of survival(u) = u, by bisection: SciPy's solvers are slow to import."""

        def chance_at(step: int) -> float:
            return math.exp(LEAST_LOG_SURVIVAL * step / STEPS)

        def is_below_the_root(step: int) -> bool:
            return self.late.survival(chance_at(step)) >= chance_at(step)

        if is_below_the_root(0):
            return 1.0
        if self.late.mean <= 1 or not is_below_the_root(STEPS):
            return 0.0
        return chance_at(bisect_left(range(STEPS), True, key=is_below_the_root))

    @property
    def mean_size(self) -> float:
        means, _ = self.moments(self.switch)
        *early, at_switch = means
        if at_switch == 0:
            return float(sum(early))
        if self.late.mean >= 1:
            return math.inf
        return float(sum(early) + at_switch / (1 - self.late.mean))

    def pmf(self, generation: int, terms: int | None) -> np.ndarray:
        if terms:
            return self.pmfs([generation], [terms])[0]
        means, variances = self.moments(generation)
        terms = int(min(32 + means[-1] + 12 * math.sqrt(variances[-1]), MAX_TERMS))
        while True:
            pmf = self.pmfs([generation], [terms], reach=8 if terms < 2**17 else 4)[0]
            if pmf.sum() > 1 - 1e-9 or terms == MAX_TERMS:
                return np.trim_zeros(pmf, "b") if pmf.any() else pmf
            terms = min(4 * terms, MAX_TERMS)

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
        circles = [circle_for(count, reach) for count in terms]
        lengths = [len(circle.u) for circle in circles]
        u = np.concatenate([circle.u for circle in circles])
        u *= np.repeat(np.broadcast_to(kept, len(circles)), lengths)
        from_one_case = self.compose(u, np.repeat(generations, lengths), total)
        survival = self.index_cases.survival(from_one_case)
        pmfs: list[np.ndarray] = []
        for circle, alike in groupby(circles):
            end = len(circle.u) * len(list(alike))
            pmfs.extend(circle.coefficients(survival[:end].reshape(-1, len(circle.u))))
            survival = survival[end:]
        return [pmf[:count] for pmf, count in zip(pmfs, terms, strict=True)]

    def size_pmf(self, terms: int) -> np.ndarray:
        """The total's generating function is the fixed point of T = s G(T)."""
        circle = Circle(terms)
        u = circle.u
        size = np.ones_like(u)
        # A line of fewer than `terms` cases has ended within that many generations.
        for _ in range(terms):
            before = size
            size = u + (1 - u) * self.late.survival(size)
            if np.abs(size - before).max() < 1e-16:
                break
        for _ in range(self.switch):
            size = u + (1 - u) * self.early.survival(size)
        return circle.coefficients(self.index_cases.survival(size))
