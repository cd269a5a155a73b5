"""Outbreaks against their exact distribution: the branching process, or Reed and Frost's."""

import math

import numpy as np

from abm.outbreak.tally import Tally
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.depletion import reed_frost
from abm.validation import p_values
from abm.validation.cells import Cells, thinning
from abm.validation.checks import Check

SMALL_SIZES = 256
CAPPED = "capped runs would bias it"


def checked_generations(last: int) -> list[int]:
    """Every one of the first 20, and ten more spread over the rest."""
    later = np.geomspace(20, last, 11).round().astype(int).tolist() if last > 20 else []
    return sorted({*range(1, min(last, 20) + 1), *later})


class ExactChecks:
    def __init__(self, theory: OutbreakTheory, max_cases: int, seed: int) -> None:
        outbreak = theory.outbreak
        last = theory.outbreak.generations
        self.mean, self.variance, self.extinct = theory._by_generation.values()
        self.mean_size = sum(self.mean.tolist())
        self.generations = checked_generations(last)
        self.rng = np.random.default_rng([seed, 1, 1])
        self.process = None if outbreak.people else Branching(outbreak)
        # A capped run is larger than any size below the cap, so this much is always known.
        small = min(SMALL_SIZES, max_cases)
        self.all_sizes: Cells | None = None
        if not self.process:
            pmfs, sizes = reed_frost(outbreak, last)
            self.cells = Cells(list(pmfs[self.generations]))
            self.small_sizes = Cells([sizes[:small]])
            return
        thinnings = [thinning(self.mean[g], self.variance[g]) for g in self.generations]
        kept, terms = zip(*thinnings, strict=True)
        self.cells = Cells(self.process.pmfs(self.generations, terms, kept, reach=4), kept)
        self.small_sizes = Cells(self.process.pmfs([last], [small], total=True, reach=4))
        with np.errstate(over="ignore"):
            share, count = thinning(self.mean_size, np.sqrt(self.variance).sum() ** 2)
        if count / share > small:
            self.all_sizes = Cells(self.process.pmfs([last], [count], share, True, 4), [share])

    def add(self, counts: np.ndarray) -> None:
        self.cells.add(counts.T[self.generations], self.rng)
        for sizes in filter(None, [self.small_sizes, self.all_sizes]):
            sizes.add(counts.sum(axis=1)[None], self.rng)

    def checks(self, tally: Tally) -> list[Check]:
        chosen = self.generations
        nothing = np.full(len(self.mean), np.nan)
        mean = tally.mean
        cells = self.cells
        extinctions = p_values.binomial(tally.empty[chosen], tally.runs, self.extinct[chosen])
        tests = {
            "extinction": (tally.extinct, self.extinct, extinctions),
            "mean": (mean, self.mean, self._test_means(mean, tally.runs)),
            "variance": (tally.variance, self.variance, cells.test_variances()),
            "distribution": (nothing, nothing, cells.test_distributions()),
        }
        checks = []
        for name, (simulated, expected, results) in tests.items():
            for g, kept, p_value in zip(chosen, cells.kept, results, strict=True):
                if math.isnan((simulated if name == "extinction" else mean)[g]):
                    checks.append(Check(name, g, note=CAPPED))
                elif name == "variance" and kept < 1 and self.mean[g] > kept * self.variance[g]:
                    checks.append(Check(name, g, note="too narrow a spread of so large a count"))
                else:
                    checks.append(Check(name, g, simulated[g], expected[g], p_value))
        return [*checks, self._check_sizes(tally)]

    def _check_sizes(self, tally: Tally) -> Check:
        tests = [self.small_sizes.test_distributions()[0]]
        if self.all_sizes and not math.isnan(tally.mean_size):
            tests.append(self.all_sizes.test_distributions()[0])
        p_value = min(min(tests) * len(tests), 1)
        return Check("total size", None, tally.mean_size, self.mean_size, p_value)

    def _test_means(self, means: np.ndarray, runs: int) -> np.ndarray:
        if not self.process:
            return self.cells.test_means()
        seeds = self.process.index_cases.n
        chosen = self.generations
        observed = means[chosen]
        expected = self.mean[chosen]
        variance = self.variance[chosen]
        with np.errstate(all="ignore"):
            theta = p_values.tilts(observed - expected, variance)
            generations = np.repeat(chosen, theta.shape[1])
            survival = self.process.compose(-np.expm1(theta.ravel()), generations)
            # Too near 1, the survival has no digits left to take the logarithm of.
            log_mgf = seeds * np.log1p(-np.where(survival < 1 - 1e-6, survival, np.nan))
            bound = p_values.chernoff(observed, runs, theta, log_mgf.reshape(theta.shape))
        return np.where(variance == 0, np.isclose(observed, expected, 1e-9, 0), bound)
