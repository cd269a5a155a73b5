"""Incidence over time by the renewal equation: today's infections come of all the earlier ones.

In an unlimited population it is the exact mean. In a large one it leaves out chance.
Groups are along the last axis. With no groups, everybody is of one.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
import scipy

from abm.core.dates import first_period, just_after
from abm.core.scope import Scope
from abm.groups.balance import largest_eigenvalue
from abm.outbreak import scopes
from abm.outbreak.features import imports
from abm.outbreak.parameters import MAX_STEPS, Outbreak
from abm.outbreak.theory import infectiousness
from abm.outbreak.theory.at_large import before_isolation, share_found
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import defences_of
from abm.outbreak.theory.offspring import index_cases_of

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CALENDAR | scopes.ISOLATION
SCOPE |= Scope("distancing.reduction", "incubation", "asymptomatic", "around_onset")
SCOPE |= scopes.DISTANCING_DATES | scopes.IMPORTS | scopes.GROUPS
CELLS_IN_A_GENERATION = 25
FEWEST_IN_A_GENERATION = 5
MOST_CELLS = 10_000
CHAINS_IN_A_STEP = 8


def obstacle(outbreak: Outbreak) -> str | None:
    """Why the equation does not apply, if it does not."""
    outbreak = effective(outbreak)
    if keys := SCOPE.beyond(outbreak):
        return f"theory for time leaves out {keys}"
    if outbreak.distancing and outbreak.distancing.goes_by_cases:
        return "distancing starts or stops at another time in each run"
    if not outbreak.times_vary and _has_a_rate(outbreak) and not _in_step(outbreak):
        return "imports come at any time, and the fixed generation time does not fit the step"
    return None


def _has_a_rate(outbreak: Outbreak) -> bool:
    return any(each.rate for each in imports.sources_of(outbreak))


def _in_step(outbreak: Outbreak) -> bool:
    """Whether the fixed generation time is a whole number of steps, or the other way round."""
    shorter, longer = sorted([outbreak.step, interval(outbreak)])
    return math.isclose(longer / shorter, round(longer / shorter), rel_tol=1e-12)


def exposures_per_case(outbreak: Outbreak) -> float:
    """R, with isolation but no vaccine or distancing."""
    return largest_eigenvalue(exposures_between(outbreak)) * left_by_isolation(outbreak)


def exposures_between(outbreak: Outbreak) -> np.ndarray:
    """Of each group (a column) by one case of each, with no control."""
    population = outbreak.host_population
    return population.matrix * population.susceptibilities * outbreak.p


def left_by_isolation(outbreak: Outbreak) -> float:
    """The share of all contacts."""
    found = share_found(outbreak)
    return 1 - found * (1 - before_isolation(outbreak).mean) if found else 1.0


def interval(outbreak: Outbreak) -> float:
    """The mean time from a case's infection to a contact, were nobody isolated."""
    if not outbreak.times_vary:
        return outbreak.natural_history.generation_time.scale
    return infectiousness.whole_profile(outbreak.without("isolation")).mean


def in_force(periods: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each start and stop in `periods`, the share of each interval or instant between them."""
    start, stop = np.minimum(periods, 2 * ends.max(initial=1)).T[..., None]
    overlap = np.clip(ends, start, stop) - np.clip(starts, start, stop)
    instantly = ((start <= just_after(starts)) & (just_after(starts) < stop)).astype(float)
    return np.divide(overlap, ends - starts, out=instantly, where=ends > starts)


def _undistanced(outbreak: Outbreak, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The share of the contacts in each interval, or at each instant, that distancing leaves."""
    if not outbreak.distancing:
        return np.ones(len(starts))
    period = np.array(first_period(outbreak.distancing.dates))
    return 1 - outbreak.distancing.reduction * in_force(period, starts, ends)


def mean_incidence(outbreak: Outbreak) -> np.ndarray | None:
    """By reported time and group, or NaN once it overflows. None if it cannot be solved for."""
    with np.errstate(over="ignore", invalid="ignore"):
        if not outbreak.times_vary:
            return _in_lockstep(outbreak)
        width = _width(outbreak)
        if width is None:
            return None
        cells = math.ceil(outbreak.times[-1] / width * (1 - 1e-12))
        coarse = _solve(outbreak, width, cells)
        fine = _solve(outbreak, width / 2, 2 * cells)
        if coarse is None or fine is None:
            return None
        # The error goes as the square of the width, so most of it can be cancelled (Richardson).
        so_far = np.maximum.accumulate((4 * fine.so_far[::2] - coarse.so_far) / 3)
        sudden = (4 * fine.sudden - coarse.sudden) / 3
        so_far = so_far[so_far.sum(axis=1) < 1e150]
        edges = np.arange(len(so_far)) * width
        curve = scipy.interpolate.PchipInterpolator(just_after(edges), so_far, extrapolate=False)
    return np.diff(curve(outbreak.times), axis=0, prepend=0) + sudden


def mean_arrivals(outbreak: Outbreak) -> np.ndarray:
    """At each reported time, those since the last."""
    so_far = sum(each.expected_by(outbreak.times) for each in imports.sources_of(outbreak))
    return np.diff(so_far + np.zeros(len(outbreak.times)), prepend=0)


def mean_imported(outbreak: Outbreak) -> np.ndarray:
    """In an unlimited population, the `mean_arrivals` that infect somebody."""
    unprotected = 1 - outbreak.coverages * outbreak.efficacies
    lots = imports_by_lot(outbreak)
    return np.sum([lot @ unprotected * mean_arrivals(each) for lot, each in lots], axis=0)


def imports_by_lot(outbreak: Outbreak) -> Iterator[tuple[np.ndarray, Outbreak]]:
    """An arrival's chance of being of each group, and the outbreak with only such imports."""
    shares = outbreak.host_population.shares
    groups = imports.setting_of(outbreak)["group"]
    for group in np.unique(groups):
        sources = tuple(compress(imports.sources_of(outbreak), groups == group))
        lot = shares if group == imports.ANY_GROUP else np.eye(len(shares))[group]
        yield lot, outbreak.model_copy(update={"imports": sources})


def _at_a_rate(outbreak: Outbreak, edges: np.ndarray) -> np.ndarray:
    """Between each two edges, the arrivals that are in no batch."""
    arrivals = np.zeros((len(edges) - 1, len(outbreak.host_population.shares)))
    for lot, each in imports_by_lot(outbreak):
        arrivals += np.outer(imports.expected_at_a_rate(each, edges), lot)
    return arrivals


class _Batch(NamedTuple):
    time: float
    index_cases: np.ndarray
    arrivals: np.ndarray


def _batches(outbreak: Outbreak) -> list[_Batch]:
    """The index cases, and then the imports that come together, in the order of time."""
    counts, kinds = index_cases_of(outbreak)
    nobody = np.zeros(kinds.shape[1])
    batches = [_Batch(0.0, counts @ kinds, nobody)]
    for lot, each in imports_by_lot(outbreak):
        batches += [_Batch(time, nobody, count * lot) for time, count in imports.batches_of(each)]
    return sorted(batches, key=lambda batch: batch.time)


def _width(outbreak: Outbreak) -> float | None:
    """Of the cells in which it is solved. The reported times fall on their edges if they can."""
    shares = infectiousness.whole_profile(outbreak)
    if shares.cells.sum() == 0:
        return outbreak.step if outbreak.imports else outbreak.times[-1]
    growth = infectiousness.growth_rate(outbreak, max(exposures_per_case(outbreak), 2))
    if growth is None:
        return None
    quickest = min(shares.mean, 4 * shares.sd, 1 / growth)
    width = quickest / CELLS_IN_A_GENERATION
    if outbreak.imports:  # They start and stop too sharply to be interpolated.
        width = min(width, outbreak.step)
    width = max(width, outbreak.times[-1] / MOST_CELLS)
    if width > quickest / FEWEST_IN_A_GENERATION:
        return None
    return outbreak.step / math.ceil(outbreak.step / width) if width < outbreak.step else width


class _Epidemic(ABC):
    """Turns exposures into infections."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.matrix = exposures_between(outbreak)

    @abstractmethod
    def infect(self, exposures: np.ndarray, feedback: float = 0.0) -> np.ndarray:
        """`feedback` is the share of their own contacts that these very infections make."""


class _Unlimited(_Epidemic):
    def __init__(self, outbreak: Outbreak) -> None:
        super().__init__(outbreak)
        self.unprotected = 1 - outbreak.coverages * outbreak.efficacies
        self._from_one_exposure: dict[float, np.ndarray] = {}

    def infect(self, exposures: np.ndarray, feedback: float = 0.0) -> np.ndarray:
        if feedback not in self._from_one_exposure:
            onward = feedback * self.matrix * self.unprotected
            in_all = np.linalg.inv(np.eye(len(onward)) - onward)
            self._from_one_exposure[feedback] = self.unprotected[:, None] * in_all
        return exposures.dot(self._from_one_exposure[feedback])


class _RunningOut(_Epidemic):
    """Each group is in two parts: without and with the vaccine's defence."""

    def __init__(self, outbreak: Outbreak) -> None:
        super().__init__(outbreak)
        counts, kinds = index_cases_of(outbreak)
        people = outbreak.people * outbreak.host_population.shares
        shares, through = defences_of(outbreak)
        self.well = (shares * (people - counts @ kinds)).ravel()
        self.group_of_part = np.tile(np.eye(len(people)), (len(shares), 1))
        self.log_escape = -self.group_of_part.T * (through / people).ravel()
        """For somebody of each part (a column), from one exposure in each group."""
        self.onward = self.group_of_part @ self.matrix @ self.log_escape

    def infect(self, exposures: np.ndarray, feedback: float = 0.0) -> np.ndarray:
        log_escape = exposures.dot(self.log_escape)
        change = self.well * np.expm1(log_escape)
        onward = feedback * self.onward
        before = 0.0
        while feedback and (total := -sum(change.tolist())) > before * (1 + 1e-9):
            before = total
            change = self.well * np.expm1(log_escape - change.dot(onward))
        self.well += change
        return 0 - change.dot(self.group_of_part)


def _epidemic(outbreak: Outbreak) -> _Epidemic:
    return _RunningOut(outbreak) if outbreak.people else _Unlimited(outbreak)


class _Solution(NamedTuple):
    so_far: np.ndarray
    """At each cell's edge, the infections that came gradually."""
    sudden: np.ndarray
    """In each report, those at the very time of the index cases or of a batch of imports."""


def _solve(outbreak: Outbreak, width: float, cells: int) -> _Solution | None:
    """Within a cell, the gradual infections are taken to be evenly spread."""
    count = min(cells + 1, math.ceil(infectiousness.reach(outbreak) / width) + 1)
    shares = infectiousness.profile(outbreak, width, count)
    from_cases = shares.between_steps(1)
    epidemic = _epidemic(outbreak)
    if largest_eigenvalue(epidemic.matrix) * from_cases[0] > 0.95:
        return None
    edges = np.arange(cells + 1) * width
    undistanced = _undistanced(outbreak, edges[:-1], edges[1:]).tolist()
    arrivals = _at_a_rate(outbreak, edges)
    batches = _batches_by_edge(outbreak, width)

    groups = len(epidemic.matrix)
    oldest_first = from_cases[:0:-1].copy()
    from_batches = np.zeros((cells + count, groups))
    infections = np.zeros((count + cells, groups))  # It starts with a past in which there are none.
    sudden = np.zeros((len(outbreak.times), groups))
    for cell in range(cells + 1):
        for time, index_cases, exposures in batches.get(cell, []):
            instant = np.array([time])
            at_once = _undistanced(outbreak, instant, instant)[0] * shares.at_once
            infected = epidemic.infect(exposures + at_once * index_cases @ epidemic.matrix, at_once)
            sudden[np.searchsorted(just_after(outbreak.times), time)] += infected
            from_batches[cell : cell + count] += np.outer(shares.cells, index_cases + infected)
        if cell < cells:
            infectious = from_batches[cell] + oldest_first @ infections[cell : cell + count]
            exposures = undistanced[cell] * infectious @ epidemic.matrix + arrivals[cell]
            infections[count + cell] = epidemic.infect(exposures, undistanced[cell] * from_cases[0])
    return _Solution(np.cumsum(infections[count - 1 :], axis=0), sudden)


def _batches_by_edge(outbreak: Outbreak, width: float) -> dict[int, list[_Batch]]:
    """One inside a cell is shared by its two edges."""
    batches: dict[int, list[_Batch]] = defaultdict(list)
    for time, index_cases, arrivals in _batches(outbreak):
        edge, late = divmod(time / width, 1)
        batches[int(edge)].append(_Batch(time, index_cases, arrivals * (1 - late)))
        if late:
            batches[int(edge) + 1].append(_Batch(time, index_cases, arrivals * late))
    return batches


def _in_lockstep(outbreak: Outbreak) -> np.ndarray | None:
    """With a fixed generation time, those infected together infect others all at once.

    Such a chain, a column here, starts with the index cases and with each batch of imports. Those
    that come at a rate join many short ones, which take turns.
    """
    ends = just_after(outbreak.times)
    gap = interval(outbreak)
    generations = int(ends[-1] / gap) + 1
    batches = _batches(outbreak)
    short = CHAINS_IN_A_STEP * max(round(gap / outbreak.step), 1) if _has_a_rate(outbreak) else 0
    if (generations - 1) * len(batches) + generations * short / CHAINS_IN_A_STEP > MAX_STEPS:
        return None
    width = gap / max(short, 1)
    times = np.full((generations, len(batches) + short), gap)
    times[0] = [*(batch.time for batch in batches), *np.arange(short) * width]
    times = np.cumsum(times, axis=0)
    lengths = np.append(np.zeros(len(batches)), np.full(short, width))
    epidemic = _epidemic(outbreak)
    groups = len(epidemic.matrix)
    arrivals = np.zeros((*times.shape, groups))
    arrivals[0, : len(batches)] = [batch.arrivals for batch in batches]
    at_a_rate = _at_a_rate(outbreak, np.arange(generations * short + 1) * width)
    arrivals[:, len(batches) :] = at_a_rate.reshape(generations, short, groups)

    starts = times.ravel()
    stops = (times + lengths).ravel()
    unprevented = left_by_isolation(outbreak) * _undistanced(outbreak, starts, stops)
    middles = (starts + stops) / 2
    reports = np.searchsorted(ends[:-1], middles)
    before_the_end = in_force(np.array([0, just_after(ends[-1])]), starts, stops)
    incidence = np.zeros((len(ends), groups))
    cases = np.zeros((len(lengths), groups))
    cases[0] = batches[0].index_cases
    for place in np.argsort(middles, kind="stable")[1:].tolist():
        generation, chain = divmod(place, len(cases))
        if before_the_end[place]:
            exposures = unprevented[place] * cases[chain] @ epidemic.matrix
            cases[chain] = epidemic.infect(exposures + arrivals[generation, chain])
            incidence[reports[place]] += cases[chain] * before_the_end[place]
    return np.where(np.isfinite(incidence), incidence, np.nan)
