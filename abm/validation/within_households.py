"""Small outbreaks, in which each infected household has the cases that one case leads to."""

import math

import numpy as np

from abm.outbreak.breakdown import Breakdown, by_size
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.at_home import HomeSpread
from abm.outbreak.theory.group_offspring import group_offspring, shares_of
from abm.validation import p_values, power
from abm.validation.checks import Check

MOST_SLACK = 0.1


class WithinHouseholds:
    SUBJECT = "cases from one in a household"

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        exposures = group_offspring(outbreak.without("coverage"), 0).mean / shares_of(outbreak)
        self._most_exposures = exposures.max()
        self.seen = {size: np.zeros(size) for size in outbreak.household_counts if size > 1}
        self.struck_twice = dict.fromkeys(self.seen, 0.0)
        """The most that can be expected to have had a second case from outside."""

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        outbreak = self.outbreak
        # A housemate's group is not quite a fresh draw either, in a small population.
        others = outbreak.seeds - 1 + (max(outbreak.household_counts) if outbreak.groups else 0)
        risk = (self._most_exposures * sizes + others) / (outbreak.people - 1)
        for size, households in by_size(outbreak, breakdown.households).items():
            if size > 1:
                self.seen[size] += households.sum(axis=0)
                self.struck_twice[size] += 2 * (size - 1) * risk @ households.sum(axis=1)

    def checks(self) -> list[Check]:
        return [self._check(size) for size, seen in self.seen.items() if seen.any()]

    def _check(self, size: int) -> Check:
        households = int(self.seen[size].sum())
        slack = self.struck_twice[size] / households + p_values.ROUNDING
        if slack > MOST_SLACK:
            return Check(self.SUBJECT, note="it needs outbreaks that leave most people well")
        at_most = self._at_most(self.outbreak, size)
        tests = p_values.binomial(self.seen[size].cumsum()[:-1], households, at_most, slack)

        def is_seen(weaker: Outbreak) -> bool:
            lesser = self._at_most(weaker, size)
            kindest = np.minimum(at_most + slack, lesser)
            return bool(power.tells_apart(kindest, lesser, households).any())

        return Check(
            f"{self.SUBJECT}, of {size}",
            simulated=float(self.seen[size] @ np.arange(1, size + 1) / households),
            expected=size - at_most.sum(),
            p_value=min(tests.min() * len(tests), 1),
            visible_error=power.least_error(self.outbreak, is_seen) if at_most[0] < 1 else math.nan,
        )

    @staticmethod
    def _at_most(outbreak: Outbreak, size: int) -> np.ndarray:
        """The chance of no more than 1, 2, ... cases, short of the whole household."""
        return np.minimum(HomeSpread(outbreak).from_one_case(size).cumsum()[:-1], 1)
