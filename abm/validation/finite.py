"""Outbreaks in finite populations and on networks, against the theory that there is for them."""

import math

import numpy as np

from abm.core.moments import Moments
from abm.outbreak.tally import EXTINCT, Tally
from abm.outbreak.theory import OutbreakTheory, depletion
from abm.outbreak.theory.offspring import offspring_of
from abm.validation import p_values
from abm.validation.checks import Check
from abm.validation.exact import checked_generations

ENOUGH_RUNS = 30
RANDOM_GRAPHS = ("erdos_renyi", "random_regular")


class ReedFrostSteps:
    """Given a run's past, its next generation is exactly binomial, in a population of any size."""

    def __init__(self, theory: OutbreakTheory, max_cases: int) -> None:
        self.outbreak = theory.outbreak
        self.max_cases = max_cases
        self.generations = np.array(checked_generations(self.outbreak.generations))
        self.sums = np.zeros((3, len(self.generations)))

    def add(self, counts: np.ndarray) -> None:
        total = np.cumsum(counts, axis=1)[:, self.generations - 1]
        infectious = counts[:, self.generations - 1] * (total < self.max_cases)
        risk = depletion.reed_frost_risk(self.outbreak, total - infectious, infectious)
        expected = (self.outbreak.people - total) * risk
        self.sums += np.sum([counts[:, self.generations], expected, expected * (1 - risk)], axis=1)

    def checks(self, tally: Tally) -> list[Check]:
        return [
            Check(
                "Reed–Frost step",
                g,
                seen / tally.runs,
                due / tally.runs,
                p_values.bennett(seen - due, spread),
            )
            for g, seen, due, spread in zip(self.generations, *self.sums, strict=True)
            if seen or due
        ]


class MajorOutbreaks:
    """How large major outbreaks are, and how likely: laws for large populations.

    Their error is of order 1/N, and the allowances are of that order.
    """

    def __init__(self, theory: OutbreakTheory) -> None:
        outbreak = theory.outbreak
        self.theory = theory
        self.size = depletion.major_size(outbreak)
        self.threshold = (outbreak.seeds + self.size) / 2
        gap = min(self.size - outbreak.seeds, (theory.final_share or 0) * outbreak.people)
        r = theory.R or 0.0
        spread = r if outbreak.network else max(offspring_of(outbreak, 0).variance, r)
        # A minor outbreak reaches the threshold with a chance of about exp(-separation).
        self.separation = gap * min(r - 1, 1) ** 2 / (4 * spread / r) if r > 1 else 0
        self.sizes = Moments()

    def add(self, counts: np.ndarray) -> None:
        sizes = counts.sum(axis=1)
        self.sizes.add(sizes[sizes >= self.threshold])

    def checks(self, tally: Tally) -> list[Check]:
        if reason := self._obstacle(tally):
            return [Check("final size", note=reason)]
        outbreak = self.theory.outbreak
        sizes = self.sizes
        checks = []
        if self.theory.extinction_probability is not None and self.separation >= 20:
            chance = 1 - self.theory.extinction_probability
            slack = 1.5 / self.separation
            p_value = p_values.binomial(sizes.count, tally.runs, chance, slack)
            checks.append(Check("major outbreaks", None, sizes.count / tally.runs, chance, p_value))
        if sizes.count < ENOUGH_RUNS:
            return [*checks, Check("final size", note=f"fewer than {ENOUGH_RUNS} major outbreaks")]
        allowance = 3 * (1 + sizes.variance / sizes.mean)
        if outbreak.network:
            # The law is for the average graph. What of its variance the runs lack is this graph's.
            calming = 1 - depletion.percolation(outbreak, outbreak.seeds / outbreak.people).r_after
            variance = self.size * (1 - self.size / outbreak.people) / calming**2
            allowance += math.sqrt(max(sizes.variance, 16 * (variance - sizes.variance)))
        p_value = p_values.with_allowance(
            sizes.mean - self.size, allowance, sizes.variance, sizes.count
        )
        return [*checks, Check("final size", None, sizes.mean, self.size, p_value)]

    def _obstacle(self, tally: Tally) -> str | None:
        network = self.theory.outbreak.network
        if network and network.graph not in RANDOM_GRAPHS:
            return "percolation theory holds only for a random graph with no further structure"
        if self.separation < 10:
            return "R or the population is too small to tell major outbreaks from minor ones"
        if tally.outcomes[EXTINCT] < tally.runs:
            return "some runs had not ended; raise generations or max_cases"
        return None


class MeanField:
    """With many index cases, cases per generation follow the SIR recursion."""

    def __init__(self, theory: OutbreakTheory) -> None:
        self.outbreak = theory.outbreak

    def add(self, counts: np.ndarray) -> None:
        """The tally has all that is needed."""

    def checks(self, tally: Tally) -> list[Check]:
        outbreak = self.outbreak
        mean = tally.mean
        variance = tally.variance
        first = offspring_of(outbreak, 0)
        enough = outbreak.seeds * first.mean**2 >= 50 * max(first.variance, 1)
        if not enough or outbreak.people < 1000 or tally.runs < ENOUGH_RUNS:
            return [Check("mean field", note=f"it needs many index cases and {ENOUGH_RUNS} runs")]
        expected = depletion.mean_field(outbreak, outbreak.generations)
        # The recursion bends by about R/N per case, so noise shifts the mean by R × variance / N.
        bend = max(depletion.exposures_per_case(outbreak, 0), 1) ** 2 / outbreak.people
        allowance = 1 + 2 * bend * np.cumsum(variance) + 2 * bend * expected
        return [
            Check(
                "mean field",
                g,
                mean[g],
                expected[g],
                p_values.with_allowance(
                    mean[g] - expected[g], allowance[g], variance[g], tally.runs
                ),
            )
            for g in checked_generations(outbreak.generations)
            if expected[g] >= 50 and not np.isnan(mean[g])
        ]
