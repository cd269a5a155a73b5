"""Outbreaks against their exact distribution: the branching process, or Reed and Frost's."""

import math
from typing import cast

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import Tally, sizes_of
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.exact import ExactTheory
from abm.outbreak.theory.reed_frost import ReedFrost
from abm.validation import p_values, power
from abm.validation.cells import Cells, thinning
from abm.validation.checker import Checker, checked_generations
from abm.validation.checks import Check

SMALL_SIZES = 256
CAPPED = "capped runs would bias it"
EARLY = 8
ONE_RUN = "one run has no variance"
TOO_NARROW = "too narrow a spread of so large a count"


class ExactChecks(Checker):
    SUBJECT = "whole distributions"
    SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.NETWORK | scopes.CONTROLS | scopes.GROUPS

    def __init__(self, outbreak: Outbreak, exact: ExactTheory, max_cases: int, seed: int) -> None:
        self.exact = exact
        self.course = exact.course
        self.mean_size = sum(self.course.mean.tolist())
        self.generations = checked_generations(outbreak.generations)
        # A capped run is larger than any size below the cap, so this much is always known.
        small = min(SMALL_SIZES, max_cases)
        if isinstance(exact, ReedFrost):
            pmfs = [*exact.chain.generations[self.generations], exact.chain.total[:small]]
            kept = [1.0] * len(pmfs)
        else:
            pmfs, kept = self._thinned_pmfs(cast(Branching, exact), small)
        self.cells = Cells(pmfs, kept, seed)
        """A row for each generation, one for the small sizes, and perhaps one for all sizes."""
        self._of_generations = slice(len(self.generations))
        self._of_sizes = slice(len(self.generations), None)

    def _thinned_pmfs(self, process: Branching, small: int) -> tuple[list[np.ndarray], list[float]]:
        means = self.course.mean.tolist()
        variances = self.course.variance.tolist()
        thinnings = [thinning(means[g], variances[g]) for g in self.generations]
        kept, terms = zip(*thinnings, strict=True)
        pmfs = process.pmfs(self.generations, terms, kept, reach=4)

        size_terms = [small]
        sizes_kept = [1.0]
        with np.errstate(over="ignore"):
            most_variance = np.sqrt(variances).sum() ** 2
            share, count = thinning(self.mean_size, most_variance)
        if count / share > small:
            size_terms.append(count)
            sizes_kept.append(share)
        last = [process.last] * len(size_terms)
        pmfs += process.pmfs(last, size_terms, sizes_kept, total=True, reach=4)
        return pmfs, [*kept, *sizes_kept]

    def add(self, counts: np.ndarray) -> None:
        sizes = [sizes_of(counts)] * len(self.cells.kept[self._of_sizes])
        self.cells.add([counts[:, g] for g in self.generations] + sizes)

    def checks(self, tally: Tally) -> list[Check]:
        mean, variance, extinct = self.course
        chosen = np.array(self.generations)
        nothing = np.full(len(mean), np.nan)
        followed = ~np.isnan(tally.extinct)
        complete = ~np.isnan(tally.mean)
        visible_errors = self._visible_errors(tally.runs)

        def each(
            name: str, simulated: np.ndarray, exact: np.ndarray, known: np.ndarray, p: np.ndarray
        ) -> list[Check]:
            visible = visible_errors.get(name, nothing)
            numbers = np.array([simulated[chosen], exact[chosen], p, visible[chosen]]).T.tolist()
            return [
                Check(name, g, seen, due, p_value, visible_error=error)
                if known[g]
                else Check(name, g, note=CAPPED)
                for g, (seen, due, p_value, error) in zip(self.generations, numbers, strict=True)
            ]

        of_extinction = p_values.binomial(tally.empty[chosen], tally.runs, extinct[chosen])
        of_variances = self.cells.test_variances()[self._of_generations]
        of_wholes = self.cells.test_distributions()
        variances = each("variance", tally.variance, variance, complete, of_variances)
        for i, g in enumerate(self.generations):
            kept = self.cells.kept[i]
            if tally.runs == 1:
                variances[i] = Check("variance", g, note=ONE_RUN)
            elif kept < 1 and complete[g] and mean[g] > kept * variance[g]:
                variances[i] = Check("variance", g, note=TOO_NARROW)
        return [
            *each("extinction", tally.extinct, extinct, followed, of_extinction),
            *each("mean", tally.mean, mean, complete, self._test_means(tally)),
            *variances,
            *each("distribution", nothing, nothing, complete, of_wholes[self._of_generations]),
            self._check_sizes(tally, of_wholes[self._of_sizes]),
        ]

    def _visible_errors(self, runs: int) -> dict[str, np.ndarray]:
        """By check and generation. For Reed and Frost's chain, `ReedFrostSteps` gives it."""
        process = self.exact
        mean, variance, extinct = self.course
        if not isinstance(process, Branching) or mean[1] == 0:
            return {}
        generations = np.maximum(np.arange(len(mean)), 1)
        in_means = power.of_count(power.sure_gap(variance, runs), mean, generations)
        # One early generation, for speed: a large error has shown by then.
        early = min(process.last, EARLY)
        weaker = process.extinct_if_thinned(1 - power.ERRORS, early)
        seen = power.tells_apart(extinct[early], weaker, runs)
        in_extinction = np.full(len(mean), np.nan)
        in_extinction[early] = power.ERRORS[seen].min(initial=math.inf)
        return {"mean": in_means, "extinction": in_extinction}

    def _check_sizes(self, tally: Tally, tests: np.ndarray) -> Check:
        if math.isnan(tally.mean_size):
            tests = tests[:1]  # With capped runs, only the small sizes are known.
        p_value = min(tests.min() * len(tests), 1)
        expected = math.nan if math.isnan(tally.mean_size) else self.mean_size
        # It claims no power, so that it never passes a point alone where there is transmission.
        visible = math.inf if self.course.mean[1] > 0 else math.nan
        return Check("total size", None, tally.mean_size, expected, p_value, visible_error=visible)

    def _test_means(self, tally: Tally) -> np.ndarray:
        process = self.exact
        if not isinstance(process, Branching):
            return self.cells.test_means()[self._of_generations]
        observed = tally.mean[self.generations]
        expected = self.course.mean[self.generations]
        variance = self.course.variance[self.generations]
        with np.errstate(all="ignore"):
            theta = p_values.tilts(observed - expected, variance)
            generations = np.repeat(self.generations, theta.shape[1])
            survival = process.compose(-np.expm1(theta.ravel()), generations)
            # Too near 1, the survival has no digits left to take the logarithm of.
            survival = np.where(survival < 1 - 1e-6, survival, np.nan)
            log_mgf = process.index_cases.n * np.log1p(-survival)
            bound = p_values.chernoff(observed, tally.runs, theta, log_mgf.reshape(theta.shape))
        return np.where(variance == 0, np.isclose(observed, expected, 1e-9, 0), bound)
