"""Outbreaks against their exact distribution: the branching process, or Reed and Frost's."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import Tally, sizes_of
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.exact import ExactTheory
from abm.outbreak.theory.reed_frost import ReedFrost
from abm.validation import p_values, power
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
    SCOPE |= scopes.SYMPTOMS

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


# Counts' exact distributions, cut into cells, beside how often the runs fell in each


LEVELS = np.array([0.001, 0.01, 0.03, *np.arange(1, 16) / 16, 0.97, 0.99, 0.997])
MOST_TERMS = 2**14


def thinning(mean: float, variance: float) -> tuple[float, int]:
    """The share of cases to keep, and the terms that then cover the count's distribution.

    Counts in the billions have too many probabilities to list. But if each case is kept with
    some small probability, the number kept has a short distribution that is still known exactly.
    The share is chosen so that thinning adds about 2% to the variance.
    """
    if not 0 < mean < 1e100 or not variance < 1e200:
        return 1.0, 8
    kept = min(1.0, 50 * mean / variance) if variance else 1.0
    reach = mean + 3 * math.sqrt(variance) + 2 * variance / mean
    kept = min(kept, MOST_TERMS / reach)
    added_spread = 4 * math.sqrt(kept * mean) if kept < 1 else 0
    return kept, int(8 + kept * reach + added_spread)


def _with_far_tails(pmfs: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each: a 0 to start its running total, the pmf, and then all that the pmf lacks."""
    whole = np.zeros((len(pmfs), max(map(len, pmfs)) + 2))
    for row, pmf in zip(whole, pmfs, strict=True):
        row[1 : len(pmf) + 1] = pmf
    ends = [len(pmf) + 1 for pmf in pmfs]
    whole[np.arange(len(pmfs)), ends] = np.maximum(1 - whole.sum(axis=1), 0)
    return whole


def _cuts(running: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Where each row's cells start, and where its last ends."""
    of_none = running[:, 1:2]
    levels = of_none + LEVELS * (running[:, -1:] - of_none)
    inner = [row.searchsorted(each) for row, each in zip(running, levels, strict=True)]
    first = np.zeros_like(terms)
    return np.hstack([first, first + 1, np.clip(inner, 1, terms), terms, terms + 1])


class Cells:
    """A row of cells for each count, and a p-value for each row.

    The cuts depend on theory alone, never on the runs. The first cell is 0 and the last is the far
    tail. Where a count has few values, some cells between them are unused.
    """

    def __init__(self, pmfs: Sequence[np.ndarray], kept: Sequence[float], seed: int) -> None:
        """Each pmf is of its count once that is thinned to the share `kept`."""
        self.kept = kept
        self._seed = seed
        rows = np.arange(len(pmfs))[:, None]
        terms = np.array([[len(pmf)] for pmf in pmfs])
        whole = _with_far_tails(pmfs)
        running = whole.cumsum(axis=1)
        weighted = (whole * np.arange(-1, whole.shape[1] - 1)).cumsum(axis=1)
        self.cuts = _cuts(running, terms)
        self.used = np.diff(self.cuts) > 0
        self.chances = np.diff(running[rows, self.cuts])
        centres = np.diff(weighted[rows, self.cuts]) / np.maximum(self.chances, 1e-300)
        self.centres = np.clip(centres, self.cuts[:, :-1], self.cuts[:, 1:])
        self.hits = np.zeros(self.chances.shape, np.int64)

    def add(self, counts: Sequence[np.ndarray]) -> None:
        """For each count, its value in each run."""
        below = np.full(self.cuts.shape, len(counts[0]))
        for row, (values, kept) in enumerate(zip(counts, self.kept, strict=True)):
            ordered = np.sort(self._thinned(values, kept))
            below[row, :-1] = ordered.searchsorted(self.cuts[row, :-1])
        self.hits += np.diff(below)

    def _thinned(self, counts: np.ndarray, kept: float) -> np.ndarray:
        if kept == 1:
            return counts
        return self._rng.binomial(counts, kept) if kept > 1e-9 else self._rng.poisson(counts * kept)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._seed, 1, 1])

    def test_distributions(self) -> np.ndarray:
        return p_values.all_cells(self.chances, self.hits, self.used)

    def test_means(self) -> np.ndarray:
        return p_values.mean_of_cells(self.centres, self.chances, self.hits)

    def test_variances(self) -> np.ndarray:
        squares = (self.centres - np.vecdot(self.chances, self.centres)[:, None]) ** 2
        # Cells too rare to be hit would only blunt the bound, so they count as the last likely one.
        likely = self.chances * self.hits[0].sum() >= 1
        second_least = np.sort(np.where(self.used, squares, np.inf))[:, 1]
        limit = np.maximum(np.where(likely, squares, 0).max(axis=1), second_least)
        return p_values.mean_of_cells(np.minimum(squares, limit[:, None]), self.chances, self.hits)
