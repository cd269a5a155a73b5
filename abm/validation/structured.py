"""Which checks an outbreak with groups or households can be put to, besides those of its total."""

import math
from typing import Protocol

import numpy as np

from abm.core.moments import Moments
from abm.outbreak import scopes
from abm.outbreak.breakdown import Breakdown, by_size
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import structured
from abm.outbreak.theory.calendar import timeless
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.offspring import group_offspring, is_steady
from abm.outbreak.theory.structured import HomeSpread, Structured
from abm.validation import p_values, power
from abm.validation.checks import Check, left_out
from abm.validation.finite import ENOUGH_RUNS, MajorOutbreaks


class BreakdownChecker(Protocol):
    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None: ...

    def checks(self) -> list[Check]: ...


class StructuredChecks:
    def __init__(self, outbreak: Outbreak, major: MajorOutbreaks | None, ceiling: int) -> None:
        """A run that reaches the `ceiling` stops in the middle of a generation."""
        self._always: list[BreakdownChecker] = []
        self._if_ended: list[BreakdownChecker] = [MajorBreakdown(major)] if major else []
        self._unless_cut_short: list[BreakdownChecker] = []
        self._unmade: list[Check] = []
        self._ceiling = ceiling
        self._largest = 0
        if len(outbreak.group_names) > 1 and not outbreak.people:
            if keys := WhomInfected.SCOPE.beyond(effective(outbreak)):
                self._unmade.append(Check(WhomInfected.SUBJECT, note=left_out(keys)))
            else:
                self._always.append(WhomInfected(outbreak))
        if reason := _why_cases_differ(outbreak):
            self._unmade.append(Check(InfectionsPerCase.SUBJECT, note=reason))
        elif outbreak.households:
            self._if_ended += [InfectionsPerCase(outbreak), WithinHouseholds(outbreak)]
        elif outbreak.duration is None:
            self._unless_cut_short.append(InfectionsPerCase(outbreak))
        else:
            self._if_ended.append(InfectionsPerCase(outbreak))

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        self._largest = max(self._largest, sizes.max())
        for checker in [*self._always, *self._if_ended, *self._unless_cut_short]:
            checker.add(sizes, breakdown)

    def checks(self, all_ended: bool) -> list[Check]:
        checkers = list(self._always)
        unmade = list(self._unmade)
        if all_ended:
            checkers += self._if_ended
        elif self._if_ended:
            unmade.append(Check("each group or household", note="some runs had not ended"))
        if self._largest < self._ceiling:
            checkers += self._unless_cut_short
        elif self._unless_cut_short:
            unmade.append(Check(InfectionsPerCase.SUBJECT, note="capped runs would bias it"))
        return [check for checker in checkers for check in checker.checks()] + unmade


def _why_cases_differ(outbreak: Outbreak) -> str | None:
    """Why the cases of one group are not all alike and independent, if they are not."""
    if effective(outbreak).dated_controls:
        return "a control starts or stops"
    if effective(outbreak).imports:
        return left_out("imports")
    if reason := structured.obstacle(timeless(outbreak)):
        return reason
    return None if is_steady(outbreak) else "distancing starts on the way"


# Between groups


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
            at_risk = outbreak.people * outbreak.host_population.shares * unprotected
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


# Within households


MOST_SLACK = 0.1


class WithinHouseholds:
    SUBJECT = "cases from one in a household"

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        offspring = group_offspring(outbreak.without("coverage"), 0)
        self._most_exposures = (offspring.mean / outbreak.host_population.shares).max()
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


# Major outbreaks, by group and by household


class MajorBreakdown:
    """The law of the `whole` says which runs are major, and whether it applies at all."""

    def __init__(self, whole: MajorOutbreaks) -> None:
        self.whole = whole
        self.outbreak = whole.outbreak
        self.groups = Moments()
        self.households = Moments()

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        major = sizes >= self.whole.threshold
        self.groups.add(breakdown.sizes[major])
        self.households.add(breakdown.households[major])

    def checks(self) -> list[Check]:
        outbreak = self.outbreak
        if self.whole.obstacle() or self.groups.count < ENOUGH_RUNS:
            return []
        theory = Structured(outbreak)
        shares = theory.final_shares(outbreak.seeds)
        checks = []
        if outbreak.groups:
            expected = shares * theory.shares * outbreak.people
            tests = self._tests(self.groups, expected)
            rows = zip(outbreak.group_names, self.groups.mean, expected, tests, strict=True)
            for name, seen, due, p_value in rows:
                checks.append(Check(f"final size, {name}", None, seen, due, p_value))
        if outbreak.households:
            checks += self._by_household(theory, theory.escapes(shares, outbreak.seeds))
        return checks

    def _by_household(self, theory: Structured, escapes: np.ndarray) -> list[Check]:
        counts = self.outbreak.household_counts
        chances = [theory.home.in_an_epidemic(size, escapes)[1:] for size in counts]
        expected = np.concatenate(chances) * np.repeat(list(counts.values()), list(counts))
        table = np.array([self.households.mean, expected, self._tests(self.households, expected)])
        checks = []
        for size, (seen, due, tests) in by_size(self.outbreak, table).items():
            cases = np.arange(1, size + 1) / counts[size]
            p_value = min(tests.min() * size, 1)
            name = f"cases in a household, of {size}"
            checks.append(Check(name, None, seen @ cases, due @ cases, p_value))
        return checks

    def _tests(self, parts: Moments, expected: np.ndarray) -> list[float]:
        """Each part has its share of the whole's allowance, and one for its own unevenness."""
        allowances = self.whole.allowance() * np.minimum(4 * expected / self.whole.size, 1)
        allowances += 3 * (1 + parts.variance / np.maximum(parts.mean, 1))
        rows = zip(parts.mean - expected, allowances, parts.variance, strict=True)
        return [p_values.with_allowance(*row, parts.count) for row in rows]
