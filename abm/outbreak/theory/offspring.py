"""How many people one case infects, while everybody they meet is new."""

from dataclasses import dataclass
from typing import Any

from abm.core.distributions import Law
from abm.core.durations import TimeDistribution, timing
from abm.outbreak.parameters import Outbreak


@dataclass(frozen=True)
class Offspring:
    """Each contact is infected with probability `t`, or `t_found` if the case is isolated."""

    law: Law
    t: float
    found: float = 0.0
    t_found: float = 0.0

    @property
    def mean(self) -> float:
        return self.law.mean * ((1 - self.found) * self.t + self.found * self.t_found)

    @property
    def variance(self) -> float:
        mean = self.law.mean
        variance = self.law.variance
        return sum(
            share * (variance * t**2 + mean * t * (1 - t) + (mean * t - self.mean) ** 2)
            for share, t in [(1 - self.found, self.t), (self.found, self.t_found)]
        )

    def cumulants(self) -> tuple[float, float, float, float]:
        f1, f2, f3, f4 = (
            self.law.factorial_moment(j)
            * ((1 - self.found) * self.t**j + self.found * self.t_found**j)
            for j in range(1, 5)
        )
        m2 = f2 + f1
        m3 = f3 + 3 * f2 + f1
        m4 = f4 + 6 * f3 + 7 * f2 + f1
        third = m3 - 3 * m2 * f1 + 2 * f1**3
        fourth = m4 - 4 * m3 * f1 - 3 * m2**2 + 12 * m2 * f1**2 - 6 * f1**4
        return self.mean, self.variance, third, fourth

    def survival(self, u: Any) -> Any:
        """1 - G(1 - u), where G is the generating function."""
        if self.found in (0, 1):
            return self.law.survival((self.t_found if self.found else self.t) * u)
        free = (1 - self.found) * self.law.survival(self.t * u)
        return free + self.found * self.law.survival(self.t_found * u) if self.t_found else free


def offspring_of(outbreak: Outbreak, generation: int) -> Offspring:
    t = outbreak.p * (1 - outbreak.coverage * outbreak.efficacy)
    if outbreak.distancing and generation >= outbreak.distancing.from_generation:
        t *= 1 - outbreak.distancing.reduction
    if not outbreak.isolation:
        return Offspring(outbreak.law, t)
    return Offspring(outbreak.law, t, outbreak.isolation.probability, t * _in_time(outbreak))


def dependence(outbreak: Outbreak) -> str | None:
    """Why the controls put this outbreak beyond `Offspring`, if they do."""
    if not outbreak.isolation or outbreak.isolation.probability == 0:
        return None
    if isinstance(outbreak.isolation.delay, TimeDistribution):
        return "the delay to isolation varies from case to case"
    if outbreak.tracing and outbreak.tracing.probability > 0 and _in_time(outbreak) > 0:
        return "tracing ties each case to its infector"
    return None


def _in_time(outbreak: Outbreak) -> float:
    """The chance that a contact comes before the isolation of a case that is found."""
    delay = outbreak.isolation.delay if outbreak.isolation else 0.0
    if isinstance(delay, TimeDistribution):
        return 1.0
    return timing(outbreak.generation_time).chance_below(delay)
