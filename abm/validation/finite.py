"""Outbreaks in finite populations and on networks, against the theory that there is for them."""

import math

import numpy as np

from abm.core.moments import Moments
from abm.outbreak import scopes
from abm.outbreak.history import EXTINCT
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.tally import Tally
from abm.outbreak.theory import OutbreakTheory, large_population, percolation
from abm.outbreak.theory.choice import (
    extinction_probability,
    final_share,
    major_size,
    major_threshold,
)
from abm.outbreak.theory.offspring import exposures_per_case, offspring_of
from abm.outbreak.theory.steps import Steps
from abm.outbreak.theory.structured import Structured
from abm.validation import p_values, power
from abm.validation.checker import Checker, checked_generations
from abm.validation.checks import Check

ENOUGH_RUNS = 30
HIDDEN_PROTECTION = (
    "after generation 1, counts do not say how many of those left are protected, which matters "
    "unless contacts are Poisson and nobody is isolated"
)


class ReedFrostSteps(Checker):
    """Given a run's past, its next generation has a known mean and variance, at any size.

    With Poisson contacts and no isolation it is binomial.
    """

    SUBJECT = "Reed–Frost step"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS | scopes.SYMPTOMS

    def __init__(self, outbreak: Outbreak, max_cases: int) -> None:
        self.steps = Steps(outbreak)
        self.max_cases = max_cases
        last = outbreak.generations if self.steps.knows_later_generations else 1
        self.generations = np.array(checked_generations(last))
        self.unmade = []
        if last < outbreak.generations:
            self.unmade.append(Check(self.SUBJECT, note=HIDDEN_PROTECTION))
        self.seen = np.zeros(len(self.generations))
        self.due = np.zeros(len(self.generations))
        self.variance = np.zeros(len(self.generations))
        self.weaker = Steps(outbreak.model_copy(update={"p": outbreak.p / 2}))
        self.due_if_weaker = np.zeros(len(self.generations))

    def add(self, counts: np.ndarray) -> None:
        went_on = np.cumsum(counts, axis=1)[:, self.generations - 1] < self.max_cases
        due, variance = self.steps.moments(counts, self.generations)
        due_if_weaker, _ = self.weaker.moments(counts, self.generations)
        self.seen += counts[:, self.generations].sum(axis=0)
        self.due += (due * went_on).sum(axis=0)
        self.variance += (variance * went_on).sum(axis=0)
        self.due_if_weaker += (due_if_weaker * went_on).sum(axis=0)

    def checks(self, tally: Tally) -> list[Check]:
        lost_if_none = 2 * (self.due - self.due_if_weaker)  # Going by a straight line.
        sure_gap = power.sure_gap(self.variance, 1)
        if not self.steps.independent:
            sure_gap += power.SURE * self.steps.clump
        visible = power.of_count(sure_gap, np.maximum(lost_if_none, 0))
        checks = []
        for i, g in enumerate(self.generations):
            if self.seen[i] or self.due[i]:
                p_value = self._test(self.seen[i] - self.due[i], self.variance[i])
                seen = self.seen[i] / tally.runs
                due = self.due[i] / tally.runs
                checks.append(Check(self.SUBJECT, g, seen, due, p_value, visible_error=visible[i]))
        return checks + self.unmade

    def _test(self, gap: float, variance: float) -> float:
        if self.steps.independent:
            return p_values.bennett(gap, variance)
        return p_values.bernstein(gap, variance, self.steps.clump)


class MajorOutbreaks(Checker):
    """How large major outbreaks are, and how likely: laws for large populations.

    Their error is of order 1/N, and the allowances are of that order.
    """

    SUBJECT = "final size"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS
    SCOPE |= scopes.GROUPS | scopes.HOUSEHOLDS | scopes.SYMPTOMS

    def __init__(self, theory: OutbreakTheory) -> None:
        self.theory = theory
        self.outbreak = theory.outbreak
        self.population = self.outbreak.host_population
        self.size = major_size(self.outbreak)
        self.threshold = major_threshold(self.outbreak)
        self.separation = self._separation()
        self.sizes = Moments()

    def _separation(self) -> float:
        """A minor outbreak reaches the threshold with a chance of about exp(-separation)."""
        r = self.theory.R or 0.0
        if r <= 1:
            return 0.0
        if self.outbreak.structured:
            return Structured(self.outbreak).separation()
        unseeded_size = final_share(self.outbreak, 0) * self.population.size
        gap = min(self.size - self.outbreak.seeds, unseeded_size)
        variance = r
        if not isinstance(self.population, OnNetwork):
            variance = max(offspring_of(self.outbreak, 0).variance, r)
        return gap * min(r - 1, 1) ** 2 / (4 * variance / r)

    def add(self, counts: np.ndarray) -> None:
        self.add_sizes(counts.sum(axis=1))

    def add_sizes(self, sizes: np.ndarray) -> None:
        self.sizes.add(sizes[sizes >= self.threshold])

    def checks(self, tally: Tally) -> list[Check]:
        if not self.obstacle() and tally.outcomes[EXTINCT] < tally.runs:
            note = "some runs had not ended; raise generations or max_cases"
            return [Check(self.SUBJECT, note=note)]
        return self.checks_of_ended_runs(tally.runs)

    def checks_of_ended_runs(self, runs: int) -> list[Check]:
        if reason := self.obstacle():
            return [Check(self.SUBJECT, note=reason)]
        extinction = self.theory.extinction_probability
        if extinction is None or self.separation < 20:
            return [self._check_size()]
        return [self._check_share(1 - extinction, runs), self._check_size()]

    def _check_share(self, chance: float, runs: int) -> Check:
        major = self.sizes.count
        slack = 1.5 / self.separation
        p_value = float(p_values.binomial(major, runs, chance, slack))
        kindest = max(chance - slack, 0)

        def is_seen(weaker: Outbreak) -> bool:
            lesser = 1 - extinction_probability(weaker)
            return lesser < kindest and bool(power.tells_apart(kindest, lesser, runs))

        visible = power.least_error(self.outbreak, is_seen)
        return Check("major outbreaks", None, major / runs, chance, p_value, visible_error=visible)

    def obstacle(self) -> str | None:
        if self.outbreak.network and not percolation.is_drawn_at_random(self.outbreak):
            return "the error of percolation theory is known only on erdos_renyi and random_regular"
        if (self.theory.R or 0) <= 1:
            return "R is not above 1, so there are no major outbreaks"
        if self.separation < 10:
            return "at this R and size, major outbreaks cannot be told from minor ones"
        return None

    def _check_size(self) -> Check:
        if self.sizes.count < ENOUGH_RUNS:
            return Check(self.SUBJECT, note=f"fewer than {ENOUGH_RUNS} major outbreaks")
        mean = float(self.sizes.mean)
        variance = float(self.sizes.variance)
        allowance = self.allowance()
        p_value = p_values.with_allowance(mean - self.size, allowance, variance, self.sizes.count)
        least = self.size - allowance - power.sure_gap(variance, self.sizes.count)
        visible = power.least_error(self.outbreak, lambda weaker: bool(major_size(weaker) < least))
        return Check(self.SUBJECT, None, mean, self.size, p_value, visible_error=visible)

    def allowance(self) -> float:
        """How far the mean size may be from the law's."""
        variance = float(self.sizes.variance)
        allowance = 3 * (1 + variance / float(self.sizes.mean))
        if isinstance(self.population, OnNetwork):
            allowance += self._between_graphs(self.population, variance)
        return allowance

    def _between_graphs(self, network: OnNetwork, between_runs: float) -> float:
        """The law is for the average graph. What of its variance the runs lack is this graph's."""
        seeded = self.outbreak.seeds / network.size
        calming = 1 - percolation.percolate(self.outbreak, network, seeded).r_after
        variance = self.size * (1 - self.size / network.size) / calming**2
        return math.sqrt(max(between_runs, 16 * (variance - between_runs)))


class MeanField(Checker):
    """With many index cases, cases per generation follow the SIR recursion."""

    SUBJECT = "mean field"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS | scopes.SYMPTOMS

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak

    def add(self, counts: np.ndarray) -> None:
        """The tally has all that is needed."""

    def _obstacle(self, runs: int) -> str | None:
        if self.outbreak.people < large_population.FEWEST_PEOPLE:
            return f"it needs {large_population.FEWEST_PEOPLE:,} people"
        if not large_population.chance_evens_out(self.outbreak, self.outbreak.seeds):
            return "it needs enough index cases for chance to even out"
        return f"it needs {ENOUGH_RUNS} runs" if runs < ENOUGH_RUNS else None

    def checks(self, tally: Tally) -> list[Check]:
        outbreak = self.outbreak
        people = outbreak.host_population.size
        if reason := self._obstacle(tally.runs):
            return [Check(self.SUBJECT, note=reason)]
        mean = tally.mean
        variance = tally.variance
        expected = large_population.mean_field(outbreak, outbreak.generations)
        # The recursion bends by about R/N per case, so noise shifts the mean by R × variance / N.
        bend = max(exposures_per_case(outbreak, 0), 1) ** 2 / people
        allowance = 1 + 2 * bend * np.cumsum(variance) + 2 * bend * expected
        chosen = [
            g
            for g in checked_generations(outbreak.generations)
            if expected[g] >= 50 and not np.isnan(mean[g])
        ]
        least = expected - allowance - power.sure_gap(variance, tally.runs)

        def is_seen(weaker: Outbreak) -> bool:
            lesser = large_population.mean_field(weaker, max(chosen, default=0))
            return bool((lesser[chosen] < least[chosen]).any())

        visible = power.least_error(outbreak, is_seen)
        checks = []
        for g in chosen:
            gap = mean[g] - expected[g]
            p_value = p_values.with_allowance(gap, allowance[g], variance[g], tally.runs)
            checks.append(
                Check(self.SUBJECT, g, mean[g], expected[g], p_value, visible_error=visible)
            )
        return checks
