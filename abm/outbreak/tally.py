"""What many runs of an outbreak add up to, and which of it survives capping."""

import math

import numpy as np

from abm.core.moments import Moments
from abm.core.peaks import SMALL_SHARE, Peak, by_chance, runs_in_peak
from abm.core.series import INCIDENCE, Series
from abm.outbreak.features import imports
from abm.outbreak.history import CAPPED, EXTINCT, ONGOING, OUTCOMES
from abm.outbreak.parameters import Outbreak
from abm.outbreak.series import Curves
from abm.outbreak.theory.calendar import CalendarTheory
from abm.outbreak.theory.choice import branching_process

NEGLIGIBLE = 1e-6
MOST_KEPT_SIZES = 1_000_000
MOST_KEPT_NUMBERS = 6_000_000
QUANTILES = {"size_median": 0.5, "size_low": 0.025, "size_high": 0.975}


def sizes_of(counts: np.ndarray) -> np.ndarray:
    """Each run's total. For short rows this is thrice as quick as `sum`."""
    return np.einsum("ij->i", counts)


def outcomes_of(counts: np.ndarray, sizes: np.ndarray, max_cases: int) -> np.ndarray:
    outcomes = np.full(len(counts), EXTINCT, np.int8)
    outcomes[counts[:, -1] > 0] = ONGOING
    outcomes[sizes >= max_cases] = CAPPED
    return outcomes


def most_if_contained(outbreak: Outbreak) -> float:
    """The index cases and the imports, and a tenth of the others who could be infected.

    Every outbreak in a finite population ends, but a larger one did so by burning through them.
    """
    population = outbreak.host_population
    if not population.finite:
        return np.inf
    reach = population.size if outbreak.imports else population.within_reach(outbreak.seeds)
    unprotected = float(population.shares @ (1 - outbreak.coverages * outbreak.efficacies))
    others = (reach - outbreak.seeds) * unprotected
    imported = -others * math.expm1(-imports.expected(outbreak) / reach)
    return outbreak.seeds + imported + (others - imported) * SMALL_SHARE


def contained(outcomes: np.ndarray, sizes: np.ndarray, most: float) -> np.ndarray:
    return (outcomes == EXTINCT) & (sizes <= most)


class Endings:
    """How runs ended, and how large they were, whether by generation or by the calendar."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.runs = 0
        self.outcomes = np.zeros(len(OUTCOMES), np.int64)
        self._contained = 0
        self._took_off = 0
        self._most_if_contained = most_if_contained(outbreak)
        self._tells_large_from_small = outbreak.host_population.finite
        self._first_sizes: list[np.ndarray] = []
        self._least_capped = np.inf

    def add_endings(self, outcomes: np.ndarray, sizes: np.ndarray) -> None:
        if (room := MOST_KEPT_SIZES - self.runs) > 0:
            kept = sizes[:room].astype(float)
            self._first_sizes.append(kept)
            self._least_capped = kept[outcomes[:room] == CAPPED].min(initial=self._least_capped)
        self.runs += len(sizes)
        self.outcomes += np.bincount(outcomes, minlength=len(OUTCOMES))
        self._contained += contained(outcomes, sizes, self._most_if_contained).sum()
        if self._tells_large_from_small:
            large = sizes > self._most_if_contained
            self._took_off += large.sum()
            self._tells_large_from_small = large[outcomes == CAPPED].all()

    def shares(self) -> dict[str, float]:
        return {
            "contained": self._contained / self.runs,
            "took_off": self._took_off / self.runs if self._tells_large_from_small else np.nan,
            "ongoing": self.outcomes[ONGOING] / self.runs,
            "capped": self.outcomes[CAPPED] / self.runs,
        }

    def size_range(self) -> dict[str, float]:
        """Of the first runs. Each is a size that one of them had. A capped run would have been
        larger than it got, so only those below every capped run are known."""
        sizes = np.sort(np.concatenate(self._first_sizes))  # Far quicker than selecting among ties.
        found = sizes[[math.ceil(share * len(sizes)) - 1 for share in QUANTILES.values()]]
        known = np.where(found < self._least_capped, found, np.nan)
        return dict(zip(QUANTILES, known.tolist(), strict=True))


# By generation


class Tally(Endings):
    """Add arrays of cases per generation, a row for each run. A biased statistic is NaN."""

    def __init__(self, outbreak: Outbreak, engine: str, changed: bool = False) -> None:
        """If a user's code has `changed` the model, theory cannot say what capping hides."""
        super().__init__(outbreak)
        self.outbreak = outbreak
        self.changed = changed
        self.max_cases, self.ceiling = outbreak.limits(engine)
        self.generations = outbreak.generations + 1
        self.cases = Moments()
        self.sizes = Moments()
        self.empty = np.zeros(self.generations, np.int64)
        """For each generation, the runs that had no case in it."""
        self._reached = self.generations
        """How many generations every run got to, or died out before."""
        self._complete = self.generations
        """How many of those were counted in full."""
        self._capped_yet_doomed = 0.0
        """How many of the capped runs are expected to have died out later."""

    def add(self, counts: np.ndarray) -> None:
        sizes = sizes_of(counts)
        outcomes = outcomes_of(counts, sizes, self.max_cases)
        self.cases.add(counts)
        self.sizes.add(sizes)
        self.add_endings(outcomes, sizes)
        capped = outcomes == CAPPED
        if capped.any():
            self._add_capped(counts[capped])
            counts = counts[~capped]
        self.empty += np.count_nonzero(counts == 0, axis=0)

    def _add_capped(self, counts: np.ndarray) -> None:
        reached = np.count_nonzero(counts, axis=1)
        cut_short = counts.sum(axis=1) >= self.ceiling
        self._reached = min(self._reached, reached.min())
        self._complete = min(self._complete, np.where(cut_short, reached - 1, reached).min())
        infectious = counts[np.arange(len(counts)), reached - 1]
        self._capped_yet_doomed += (self._line_dies() ** infectious).sum()

    def _line_dies(self) -> float:
        """The most that the chance can be that one case's descendants die out."""
        finite = self.outbreak.host_population.finite
        process = None if finite or self.changed else branching_process(self.outbreak)
        return process.line_dies if process else 1.0

    @property
    def mean(self) -> np.ndarray:
        return _first(self._complete, self.cases.mean)

    @property
    def variance(self) -> np.ndarray:
        return _first(self._complete, self.cases.variance)

    @property
    def extinct(self) -> np.ndarray:
        """Capping leaves this unbiased if no capped run had a real chance of dying out."""
        known = self.generations if self._capped_yet_doomed < NEGLIGIBLE else self._reached
        return _first(known, self.empty / self.runs)

    @property
    def mean_size(self) -> float:
        return float(self.sizes.mean) if self._complete == self.generations else np.nan


def _first(generations: int, values: np.ndarray) -> np.ndarray:
    return np.where(np.arange(len(values)) < generations, values, np.nan)


# By the calendar


class SeriesTally:
    """One series' mean over all the runs, and its band over the first: as many as are kept."""

    def __init__(self, series: Series, most_kept: int) -> None:
        self._series = series
        self._most_kept = most_kept
        self._runs = 0
        self._total = np.zeros(())
        self._kept: list[np.ndarray] = []

    def add(self, runs: np.ndarray) -> None:
        if self._runs * runs.shape[1] < self._most_kept:
            self._kept.append(runs)
        self._runs += len(runs)
        self._total = self._total + runs.sum(axis=0)

    @property
    def mean_total(self) -> float:
        return float(self._total.sum() / self._runs)

    def first_runs(self) -> np.ndarray:
        return np.concatenate(self._kept)

    def columns(self, complete: int) -> dict[str, np.ndarray]:
        """They are empty after the times that every run completed."""
        columns = {self._series.column: self._total / self._runs}
        columns |= self._series.band(self.first_runs())
        return {name: _first(complete, values) for name, values in columns.items()}


class CurveTally(Endings):
    """Bands, peaks and periods are of the first runs, as many as fit. The rest is of them all."""

    def __init__(self, outbreak: Outbreak, series: list[Series], changed: bool = False) -> None:
        """If a user's code has `changed` the model, theory cannot say what is still to come."""
        super().__init__(outbreak)
        self.outbreak = outbreak
        self.changed = changed
        self.times = outbreak.times
        self.complete = len(self.times)
        """How many reports every run completed."""
        # Incidence has its own room, so that its peak does not depend on what else is measured.
        others = [each for each in series if each != INCIDENCE]
        self.series = {INCIDENCE: SeriesTally(INCIDENCE, MOST_KEPT_NUMBERS)}
        self.series |= {
            each: SeriesTally(each, MOST_KEPT_NUMBERS // len(others)) for each in others
        }
        self._cases = 0
        self._kept: list[Curves] = []

    def add(self, curves: Curves) -> None:
        if self.runs * len(self.times) < MOST_KEPT_NUMBERS:
            self._kept.append(curves._replace(series={}))
        for series, tally in self.series.items():
            tally.add(curves.series[series.column])
        self.add_endings(curves.outcomes, curves.sizes)
        self.complete = min(self.complete, int(curves.reported.min()))
        self._cases += int(curves.sizes.sum())

    def summary(self) -> dict[str, float]:
        unless_capped = {"mean_size": self._cases / self.runs, **self._peak()}
        for series, tally in self.series.items():
            if series != INCIDENCE and not series.is_level:
                unless_capped[series.column] = tally.mean_total
        if self.outcomes[CAPPED]:
            unless_capped = dict.fromkeys(unless_capped, np.nan) | {"peak_incidence_settled": False}
        return self.shares() | unless_capped | self.size_range() | self._periods()

    def _peak(self) -> dict[str, float]:
        """Its time is a median, since runs may peak in different waves."""
        incidence = self.series[INCIDENCE].first_runs()
        sizes = np.concatenate([each.sizes for each in self._kept])
        going = np.concatenate([each.outcomes for each in self._kept]) != EXTINCT
        took_off = sizes > self._most_if_contained
        runs = runs_in_peak(took_off, going, incidence.sum(axis=1) > 0)
        later = np.where(going[runs], np.inf, 0)
        if (going & ~took_off).any():
            later[:] = np.inf
        elif going.any() and not self.changed:
            later[going[runs]] = _most_to_come(self.outbreak, incidence[going], sizes[going])
        peak = Peak.of(incidence[runs], self.times, later, _upper_median)
        if not peak.height:
            peak = peak._replace(time=np.nan)
        return peak.columns("peak_incidence", "peak_incidence_time") | {"runs_in_peak": runs.sum()}

    def _periods(self) -> dict[str, float]:
        """Each dated control's median start and stop, in the runs in which it came into force."""
        medians = {}
        for key in self._kept[0].periods:
            starts, stops = np.concatenate([each.periods[key] for each in self._kept]).T
            started = (starts < stops) & (starts <= self.times[-1])
            medians[f"{key}_started"] = float(started.mean())
            for name, times in [("start", starts), ("stop", stops)]:
                medians[f"{key}_{name}"] = np.median(times[started]) if started.any() else np.nan
        return medians


def _upper_median(values: np.ndarray) -> float:
    return np.sort(values)[len(values) // 2]


def _most_to_come(outbreak: Outbreak, incidence: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The most new cases that a later step of each of these unfinished runs could have.

    It is known only where people mix evenly, and once so few are left that cases must dwindle
    even with every dated control lifted. Elsewhere the infection may yet find a fresh part.
    """
    unknown = np.full(len(sizes), np.inf)
    if not outbreak.population or outbreak.structured:
        return unknown
    if (r := CalendarTheory(outbreak).R) is None:
        return unknown
    protected = 0 if outbreak.leaky else outbreak.coverage * outbreak.efficacy
    r_now = r * (1 - sizes / max(outbreak.population * (1 - protected), 1)).clip(min=0)
    end = outbreak.times[-1]
    lately = outbreak.times >= end - outbreak.step - 2 * outbreak.usual_interval
    if lately[0] or (r_now >= 1).any():
        return unknown
    arrivals = sum(
        (source.rate or 0) * outbreak.step * (source.last > end)
        + (source.cases or 0) * (source.first > end)
        for source in imports.sources_of(outbreak)
    )
    return by_chance(incidence[:, lately].max(axis=1) + arrivals / (1 - r_now))
