"""Outbreaks against their exact distribution: the branching process, or Reed and Frost's."""

import math

import numpy as np

from abm.outbreak.branching import Branching
from abm.outbreak.depletion import reed_frost
from abm.outbreak.tally import Tally
from abm.outbreak.theory import OutbreakTheory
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
        assert theory.generations is not None
        outbreak, last = theory.outbreak, theory.outbreak.generations
        self.mean, self.variance, self.extinct = (
            theory.generations[column].to_numpy() for column in ("mean", "variance", "extinct")
        )
        self.generations = checked_generations(last)
        self.rng = np.random.default_rng([seed, 1, 1])
        self.process = None if outbreak.people else Branching(outbreak)
        # A capped run is larger than any size below the cap, so this much is always known.
        small = min(SMALL_SIZES, max_cases)
        self.all_sizes: Cells | None = None
        if not self.process:
            pmfs, sizes = reed_frost(outbreak, last)
            self.cells = [Cells(pmfs[generation]) for generation in self.generations]
            self.small_sizes = Cells(sizes[:small])
            return
        kept, terms = zip(
            *(thinning(self.mean[g], self.variance[g]) for g in self.generations), strict=True
        )
        self.cells = list(
            map(Cells, self.process.pmfs(self.generations, terms, kept, reach=4), kept)
        )
        self.small_sizes = Cells(self.process.pmfs([last], [small], total=True, reach=4)[0])
        with np.errstate(over="ignore"):
            share, count = thinning(self.mean.sum(), np.sqrt(self.variance).sum() ** 2)
        if count / share > small:
            self.all_sizes = Cells(self.process.pmfs([last], [count], share, True, 4)[0], share)

    def add(self, counts: np.ndarray) -> None:
        for generation, cells in zip(self.generations, self.cells, strict=True):
            cells.add(counts[:, generation], self.rng)
        for sizes in filter(None, [self.small_sizes, self.all_sizes]):
            sizes.add(counts.sum(axis=1), self.rng)

    def checks(self, tally: Tally) -> list[Check]:
        mean, variance, extinct = tally.mean, tally.variance, tally.extinct
        means = self._test_means(mean, tally.runs)
        checks = []
        for g, cells, p_mean in zip(self.generations, self.cells, means, strict=True):
            if np.isnan(extinct[g]):
                checks.append(Check("extinction", g, note=CAPPED))
            else:
                p_value = p_values.binomial(tally.empty[g], tally.runs, self.extinct[g])
                checks.append(Check("extinction", g, extinct[g], self.extinct[g], p_value))
            if np.isnan(mean[g]):
                checks += [
                    Check(name, g, note=CAPPED) for name in ("mean", "variance", "distribution")
                ]
                continue
            checks.append(Check("mean", g, mean[g], self.mean[g], p_mean))
            if cells.kept < 1 and self.mean[g] / cells.kept > self.variance[g]:
                checks.append(Check("variance", g, note="too narrow a spread of so large a count"))
            else:
                checks.append(
                    Check("variance", g, variance[g], self.variance[g], cells.test_variance())
                )
            checks.append(Check("distribution", g, p_value=cells.test_distribution()))
        return [*checks, self._check_sizes(tally)]

    def _check_sizes(self, tally: Tally) -> Check:
        tests = [self.small_sizes.test_distribution()]
        if self.all_sizes and not math.isnan(tally.mean_size):
            tests.append(self.all_sizes.test_distribution())
        with np.errstate(over="ignore"):
            expected = self.mean.sum()
        return Check("total size", None, tally.mean_size, expected, min(min(tests) * len(tests), 1))

    def _test_means(self, means: np.ndarray, runs: int) -> np.ndarray:
        if not self.process:
            return np.array([cells.test_mean() for cells in self.cells])
        seeds, chosen = self.process.index_cases.n, self.generations
        observed, expected, variance = means[chosen], self.mean[chosen], self.variance[chosen]
        with np.errstate(all="ignore"):
            theta = p_values.tilts(observed - expected, variance)
            generations = np.repeat(chosen, theta.shape[1])
            survival = self.process.compose(-np.expm1(theta.ravel()), generations)
            # Too near 1, the survival has no digits left to take the logarithm of.
            log_mgf = seeds * np.log1p(-np.where(survival < 1 - 1e-6, survival, np.nan))
            bound = p_values.chernoff(observed, runs, theta, log_mgf.reshape(theta.shape))
        return np.where(variance == 0, np.isclose(observed, expected, 1e-9, 0), bound)
