"""How many people the cases of each group infect outside the home, and of which groups.

Whatever happened before, each case draws afresh. So these hold over all runs together, large or
small, and need no large population.
"""

import math

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.group_offspring import group_offspring, shares_of
from abm.validation import p_values, power
from abm.validation.checks import Check

MOST_DEPLETION = 0.2
ENOUGH_INFECTIONS = 200


class InfectionsPerCase:
    """With households it is for all the groups together."""

    SUBJECT = "infections per case"

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.offspring = group_offspring(outbreak, 0)
        groups = len(self.offspring.each)
        self.cases = np.zeros(groups)
        """Those who have made their contacts."""
        self.infected = np.zeros(groups)
        """How many the cases of each group infected. With households only the sum is known."""
        self.wasted = np.zeros(groups)
        """The most that can be expected to go on people who were already infected."""

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        outbreak = self.outbreak
        by_group = breakdown.sizes if outbreak.groups else sizes[:, None]
        finished = by_group - breakdown.unfinished if outbreak.groups else by_group
        self.cases += finished.sum(axis=0)
        if outbreak.households:
            self.infected[0] += (sizes - outbreak.seeds).sum() - breakdown.at_home.sum()
        else:
            self.infected += breakdown.infected_by.sum(axis=0).reshape(len(self.cases), -1).sum(1)
        if outbreak.people:
            unprotected = 1 - outbreak.coverages * outbreak.efficacies
            at_risk = outbreak.people * shares_of(outbreak) * unprotected
            gone = by_group / np.maximum(at_risk, np.maximum(by_group, 1))
            self.wasted += (finished * (gone @ self.offspring.mean.T)).sum(axis=0)

    def checks(self) -> list[Check]:
        if self.wasted.sum() > MOST_DEPLETION * (self.cases @ self.offspring.mean).sum():
            return [Check(self.SUBJECT, note="it needs outbreaks that leave most people well")]
        if self.outbreak.households:
            return [self._check("outside the home", np.full(len(self.cases), True))]
        names = self.outbreak.group_names
        one_each = np.eye(len(names), dtype=bool)
        return [
            self._check(name, chosen)
            for name, chosen in zip(names, one_each, strict=True)
            if self.cases[chosen].any()
        ]

    def _check(self, name: str, chosen: np.ndarray) -> Check:
        cases = self.cases * chosen
        seen = self.infected[chosen].sum()
        due = (cases @ self.offspring.mean).sum()
        wasted = self.wasted[chosen].sum()
        kindest = max(seen, min(seen + wasted, due))
        one = np.outer([1, 0, 0, 0], np.ones(len(cases)))
        mean, pairs, *_ = self.offspring.factorial_moments(one)
        variance = cases @ (pairs + mean - mean**2)
        with np.errstate(all="ignore"):
            theta = p_values.tilts(kindest - due, variance)
            survival = self.offspring.survival(np.outer(-np.expm1(theta), np.ones(len(cases))))
            log_mgf = np.log1p(-survival[:, chosen]) @ cases[chosen]
            p_value = float(p_values.chernoff(np.array(kindest), 1, theta, log_mgf))
        gap = wasted + power.sure_gap(variance, 1)
        visible = float(power.of_count(gap, due)) if due else math.nan
        each = cases.sum()
        return Check(f"{self.SUBJECT}, {name}", None, seen / each, due / each, p_value, "", visible)


class WhomInfected:
    """In an unlimited population. No control but the ring bears on the group of whoever is met."""

    SUBJECT = "who infects whom"
    SCOPE = scopes.PLAIN | scopes.GROUPS | scopes.DISTANCING | scopes.ISOLATION | scopes.SYMPTOMS
    SCOPE |= scopes.CALENDAR | scopes.DATES | scopes.TRACING_ALONE

    def __init__(self, outbreak: Outbreak) -> None:
        self.names = outbreak.group_names
        reach = group_offspring(outbreak, 0).reach
        self.chances = reach / np.maximum(reach.sum(axis=1, keepdims=True), math.ulp(0))
        self.seen = np.zeros(reach.shape)

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        self.seen += breakdown.infected_by.sum(axis=0).reshape(self.seen.shape)

    def checks(self) -> list[Check]:
        # It says nothing of how much transmission there is, but a few infections show nothing.
        visible = math.nan if self.seen.sum() >= ENOUGH_INFECTIONS else math.inf
        checks = []
        for name, seen, chances in zip(self.names, self.seen, self.chances, strict=True):
            if not (total := seen.sum()):
                continue
            cells = zip(seen - total * chances, total * chances * (1 - chances), strict=True)
            tests = [p_values.bennett(gap, variance) for gap, variance in cells]
            worst = int(np.argmin(tests))
            p_value = min(tests[worst] * len(tests), 1)
            subject = f"{self.SUBJECT}, {name} to {self.names[worst]}"
            share = seen[worst] / total
            checks.append(Check(subject, None, share, chances[worst], p_value, "", visible))
        return checks
