"""Outbreaks in finite populations and on networks, against the theory that there is for them."""

import math

import numpy as np

from abm.core.moments import Moments
from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.tally import EXTINCT, Tally
from abm.outbreak.theory import OutbreakTheory, large_population, percolation, reed_frost
from abm.outbreak.theory.choice import major_size
from abm.outbreak.theory.offspring import exposures_per_case, offspring_of
from abm.validation import p_values
from abm.validation.checker import Checker, checked_generations
from abm.validation.checks import Check

ENOUGH_RUNS = 30
RANDOM_GRAPHS = ("erdos_renyi", "random_regular")


class ReedFrostSteps(Checker):
    """Given a run's past, its next generation is exactly binomial, in a population of any size."""

    SUBJECT = "Reed–Frost step"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS

    def __init__(self, outbreak: Outbreak, max_cases: int) -> None:
        self.outbreak = outbreak
        self.max_cases = max_cases
        self.generations = np.array(checked_generations(outbreak.generations))
        self.seen = np.zeros(len(self.generations))
        self.due = np.zeros(len(self.generations))
        self.variance = np.zeros(len(self.generations))

    def add(self, counts: np.ndarray) -> None:
        before = self.generations - 1
        total = np.cumsum(counts, axis=1)[:, before]
        infectious = np.where(total < self.max_cases, counts[:, before], 0)
        risk = reed_frost.risk(self.outbreak, total - infectious, infectious)
        due = (self.outbreak.host_population.size - total) * risk
        self.seen += counts[:, self.generations].sum(axis=0)
        self.due += due.sum(axis=0)
        self.variance += (due * (1 - risk)).sum(axis=0)

    def checks(self, tally: Tally) -> list[Check]:
        checks = []
        for g, seen, due, variance in zip(
            self.generations, self.seen, self.due, self.variance, strict=True
        ):
            if seen or due:
                p_value = p_values.bennett(seen - due, variance)
                checks.append(Check(self.SUBJECT, g, seen / tally.runs, due / tally.runs, p_value))
        return checks


class MajorOutbreaks(Checker):
    """How large major outbreaks are, and how likely: laws for large populations.

    Their error is of order 1/N, and the allowances are of that order.
    """

    SUBJECT = "final size"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS

    def __init__(self, theory: OutbreakTheory) -> None:
        self.theory = theory
        self.outbreak = theory.outbreak
        self.population = self.outbreak.host_population
        self.size = major_size(self.outbreak)
        self.threshold = (self.outbreak.seeds + self.size) / 2
        self.separation = self._separation()
        self.sizes = Moments()

    def _separation(self) -> float:
        """A minor outbreak reaches the threshold with a chance of about exp(-separation)."""
        r = self.theory.R or 0.0
        if r <= 1:
            return 0.0
        unseeded_size = (self.theory.final_share or 0) * self.population.size
        gap = min(self.size - self.outbreak.seeds, unseeded_size)
        variance = r
        if not isinstance(self.population, OnNetwork):
            variance = max(offspring_of(self.outbreak, 0).variance, r)
        return gap * min(r - 1, 1) ** 2 / (4 * variance / r)

    def add(self, counts: np.ndarray) -> None:
        sizes = counts.sum(axis=1)
        self.sizes.add(sizes[sizes >= self.threshold])

    def checks(self, tally: Tally) -> list[Check]:
        if reason := self._obstacle(tally):
            return [Check(self.SUBJECT, note=reason)]
        extinction = self.theory.extinction_probability
        if extinction is None or self.separation < 20:
            return [self._check_size()]
        major = self.sizes.count
        p_value = p_values.binomial(major, tally.runs, 1 - extinction, slack=1.5 / self.separation)
        share = Check("major outbreaks", None, major / tally.runs, 1 - extinction, float(p_value))
        return [share, self._check_size()]

    def _obstacle(self, tally: Tally) -> str | None:
        network = self.outbreak.network
        if network and network.graph not in RANDOM_GRAPHS:
            return "percolation theory holds only for a random graph with no further structure"
        if self.separation < 10:
            return "R or the population is too small to tell major outbreaks from minor ones"
        if tally.outcomes[EXTINCT] < tally.runs:
            return "some runs had not ended; raise generations or max_cases"
        return None

    def _check_size(self) -> Check:
        if self.sizes.count < ENOUGH_RUNS:
            return Check(self.SUBJECT, note=f"fewer than {ENOUGH_RUNS} major outbreaks")
        mean = float(self.sizes.mean)
        variance = float(self.sizes.variance)
        allowance = 3 * (1 + variance / mean)
        if isinstance(self.population, OnNetwork):
            allowance += self._between_graphs(self.population, variance)
        p_value = p_values.with_allowance(mean - self.size, allowance, variance, self.sizes.count)
        return Check(self.SUBJECT, None, mean, self.size, p_value)

    def _between_graphs(self, network: OnNetwork, between_runs: float) -> float:
        """The law is for the average graph. What of its variance the runs lack is this graph's."""
        seeded = self.outbreak.seeds / network.size
        calming = 1 - percolation.percolate(self.outbreak, network, seeded).r_after
        variance = self.size * (1 - self.size / network.size) / calming**2
        return math.sqrt(max(between_runs, 16 * (variance - between_runs)))


class MeanField(Checker):
    """With many index cases, cases per generation follow the SIR recursion."""

    SUBJECT = "mean field"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CONTROLS

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak

    def add(self, counts: np.ndarray) -> None:
        """The tally has all that is needed."""

    def checks(self, tally: Tally) -> list[Check]:
        outbreak = self.outbreak
        people = outbreak.host_population.size
        first = offspring_of(outbreak, 0)
        enough = outbreak.seeds * first.mean**2 >= 50 * max(first.variance, 1)
        if not enough or people < 1000 or tally.runs < ENOUGH_RUNS:
            return [Check(self.SUBJECT, note=f"it needs many index cases and {ENOUGH_RUNS} runs")]
        mean = tally.mean
        variance = tally.variance
        expected = large_population.mean_field(outbreak, outbreak.generations)
        # The recursion bends by about R/N per case, so noise shifts the mean by R × variance / N.
        bend = max(exposures_per_case(outbreak, 0), 1) ** 2 / people
        allowance = 1 + 2 * bend * np.cumsum(variance) + 2 * bend * expected
        checks = []
        for g in checked_generations(outbreak.generations):
            if expected[g] >= 50 and not np.isnan(mean[g]):
                gap = mean[g] - expected[g]
                p_value = p_values.with_allowance(gap, allowance[g], variance[g], tally.runs)
                checks.append(Check(self.SUBJECT, g, mean[g], expected[g], p_value))
        return checks
