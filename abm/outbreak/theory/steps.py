"""A well-mixed population's next generation, given those before it, for any contacts.

Cases act independently. Each misses any m given people with probability G(1 - mp/(N - 1)), from
which one person's risk and the covariance of two follow.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from abm.outbreak.parameters import MAX_GENERATIONS, Outbreak
from abm.outbreak.theory import reed_frost
from abm.outbreak.theory.large_population import defences_of
from abm.outbreak.theory.offspring import offspring_of


class Defence(NamedTuple):
    """This `share` of the people are infected by the share `through` of their exposures."""

    share: float
    through: float


def _defences(outbreak: Outbreak) -> list[Defence]:
    """Those that anybody has, the weaker first."""
    shares, through = (each.ravel().tolist() for each in defences_of(outbreak))
    if outbreak.efficacy == 0:
        return [Defence(1.0, 1.0)]
    return [each for each in map(Defence, shares, through) if each.share]


class Steps:
    def __init__(self, outbreak: Outbreak) -> None:
        self.people = outbreak.host_population.size
        self.defences = _defences(outbreak)
        self.independent = reed_frost.infects_independently(outbreak)
        self.switch = outbreak.distancing.from_generation if outbreak.distancing else 0
        unvaccinated = outbreak.without("coverage")
        self.early = offspring_of(unvaccinated, 0)
        self.late = offspring_of(unvaccinated, MAX_GENERATIONS)

    @property
    def knows_later_generations(self) -> bool:
        """Counts do not say how many of those who are left have the vaccine's protection.

        That does no harm if all are alike, or if each has escaped independently of the others.
        """
        return self.independent or len(self.defences) == 1

    @property
    def clump(self) -> float:
        """About the most people whom one case infects or, with no most, the scale of that tail."""
        _, _, third, fourth = self.early.factorial_moments
        return min(3 + (fourth / third if third else 0), self.people - 1)

    def moments(self, counts: np.ndarray, generations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each of these `generations`, given each run's earlier counts."""
        before = generations - 1
        totals = np.cumsum(counts, axis=1)
        well = self.people - totals[:, before]
        infectious = counts[:, before]
        shares = self._shares_of_the_well(totals, totals[:, before] - infectious)
        alone = [infectious * self._log_escape(each.through, before) for each in self.defences]
        risk = -sum(share * np.expm1(each) for share, each in zip(shares, alone, strict=True))
        mean = well * risk
        variance = mean * (1 - risk)
        if not self.independent:
            for i, j in product(range(len(shares)), repeat=2):
                through = self.defences[i].through + self.defences[j].through
                together = infectious * self._log_escape(through, before)
                covariance = np.expm1(together) - np.expm1(alone[i] + alone[j])
                variance += well * (well - 1.0) * shares[i] * shares[j] * covariance
        return mean, np.maximum(variance, 0)

    def _shares_of_the_well(self, totals: np.ndarray, past: np.ndarray) -> list[np.ndarray]:
        """With each defence, once they have escaped so many `past` cases."""
        if len(self.defences) == 1:
            return [np.ones(1)]
        last_early = min(self.switch, totals.shape[1]) - 1
        early = np.minimum(past, totals[:, [last_early]]) if self.switch else 0
        weak, strong = self.defences
        when = np.array([0, MAX_GENERATIONS])
        escapes = [self._log_escape(each.through, when) for each in (weak, strong)]
        at_first, later = np.subtract(*escapes)
        odds = weak.share / strong.share * np.exp(early * at_first + (past - early) * later)
        return [odds / (1 + odds), 1 / (1 + odds)]

    def _log_escape(self, people: float, generations: np.ndarray) -> np.ndarray:
        """That a case of each generation exposes none of so many given people."""
        share = people / (self.people - 1)
        if self.independent:
            early, late = (-each.mean * share for each in (self.early, self.late))
        else:
            exposes = [each.survival(min(share, 1.0)) for each in (self.early, self.late)]
            early, late = np.log1p(-np.minimum(exposes, 1 - 1e-16))
        return np.where(generations < self.switch, early, late)
