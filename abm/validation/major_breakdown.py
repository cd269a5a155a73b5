"""How a major outbreak falls on each group, and on households of each size."""

import numpy as np

from abm.core.moments import Moments
from abm.outbreak.breakdown import Breakdown, by_size
from abm.outbreak.theory.structured import Structured
from abm.validation import p_values
from abm.validation.checks import Check
from abm.validation.finite import ENOUGH_RUNS, MajorOutbreaks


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
