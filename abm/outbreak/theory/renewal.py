"""Incidence over time by the renewal equation: today's infections come of all the earlier ones.

In an unlimited population it is the exact mean. In a large one it leaves out chance.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import scipy

from abm.core.dates import first_period, just_after
from abm.core.scope import Scope
from abm.outbreak import scopes
from abm.outbreak.features import imports
from abm.outbreak.parameters import MAX_STEPS, Outbreak
from abm.outbreak.theory import infectiousness
from abm.outbreak.theory.at_large import before_isolation, share_found
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import escapes

SCOPE = scopes.PLAIN | scopes.WELL_MIXED | scopes.CALENDAR | scopes.ISOLATION
SCOPE |= Scope("distancing.reduction", "incubation", "asymptomatic", "around_onset")
SCOPE |= scopes.DISTANCING_DATES | scopes.IMPORTS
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
    return outbreak.mean_contacts * outbreak.p * _left_by_isolation(outbreak)


def _left_by_isolation(outbreak: Outbreak) -> float:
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
    """At each reported time, or NaN once it overflows. None if it cannot be solved for."""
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
        so_far = so_far[so_far < 1e150]
        edges = np.arange(len(so_far)) * width
        curve = scipy.interpolate.PchipInterpolator(just_after(edges), so_far, extrapolate=False)
    return np.diff(curve(outbreak.times), prepend=0) + sudden


def mean_arrivals(outbreak: Outbreak) -> np.ndarray:
    """At each reported time, those since the last."""
    so_far = sum(each.expected_by(outbreak.times) for each in imports.sources_of(outbreak))
    return np.diff(so_far + np.zeros(len(outbreak.times)), prepend=0)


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


class _Epidemic:
    """Turns exposures into infections, of which there are fewer as people run out."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.population = outbreak.host_population
        self.exposures = 0.0

    def infect(self, exposures: float, feedback: float = 0.0) -> float:
        """`feedback` is the further exposures from each of these very infections."""
        if not self.population.finite:
            unprotected = 1 - self.outbreak.coverage * self.outbreak.efficacy
            return unprotected * exposures / (1 - unprotected * feedback)
        people = self.population.size
        well = escapes(self.outbreak, self.exposures / people)
        infections = 0.0
        while True:
            total = self.exposures + exposures + feedback * infections
            escaped = escapes(self.outbreak, total / people)
            before = infections
            infections = float((people - self.outbreak.seeds) * (well - escaped))
            if infections <= before * (1 + 1e-9):
                self.exposures = total
                return infections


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
    edges = np.arange(cells + 1) * width
    contacts = outbreak.mean_contacts * outbreak.p
    if contacts * from_cases[0] > 0.95:
        return None
    strengths = contacts * _undistanced(outbreak, edges[:-1], edges[1:])
    arrivals = imports.expected_at_a_rate(outbreak, edges)
    batches = _batches_by_edge(outbreak, width)

    epidemic = _Epidemic(outbreak)
    due = np.zeros(cells + count + 1)
    infections = np.zeros(cells + 1)
    sudden = np.zeros(len(outbreak.times))
    for cell in range(cells + 1):
        for time, seeds, exposures in batches.get(cell, []):
            instant = np.array([time])
            at_once = contacts * _undistanced(outbreak, instant, instant)[0] * shares.at_once
            infected = epidemic.infect(exposures + at_once * seeds, at_once)
            sudden[np.searchsorted(just_after(outbreak.times), time)] += infected
            due[cell : cell + count] += (seeds + infected) * shares.cells
        if cell < cells:
            exposures = strengths[cell] * due[cell] + arrivals[cell]
            infections[cell + 1] = epidemic.infect(exposures, strengths[cell] * from_cases[0])
            due[cell : cell + count + 1] += infections[cell + 1] * from_cases
    return _Solution(np.cumsum(infections), sudden)


def _batches_by_edge(outbreak: Outbreak, width: float) -> dict[int, list[tuple[float, int, float]]]:
    """The time, index cases and arrivals of each. One inside a cell is shared by its two edges."""
    batches: dict[int, list[tuple[float, int, float]]] = defaultdict(list)
    batches[0].append((0.0, outbreak.seeds, 0.0))
    for time, arrivals in imports.batches_of(outbreak):
        edge, late = divmod(time / width, 1)
        batches[int(edge)].append((time, 0, arrivals * (1 - late)))
        batches[int(edge) + 1].append((time, 0, arrivals * late))
    return batches


def _in_lockstep(outbreak: Outbreak) -> np.ndarray | None:
    """With a fixed generation time, those infected together infect others all at once.

    Such a chain, a column here, starts with the index cases and with each batch of imports. Those
    that come at a rate join many short ones, which take turns.
    """
    ends = just_after(outbreak.times)
    gap = interval(outbreak)
    generations = int(ends[-1] / gap) + 1
    batches = [(0.0, 0), *imports.batches_of(outbreak)]
    short = CHAINS_IN_A_STEP * max(round(gap / outbreak.step), 1) if _has_a_rate(outbreak) else 0
    if (generations - 1) * len(batches) + generations * short / CHAINS_IN_A_STEP > MAX_STEPS:
        return None
    width = gap / max(short, 1)
    times = np.full((generations, len(batches) + short), gap)
    times[0] = [*(time for time, _ in batches), *np.arange(short) * width]
    times = np.cumsum(times, axis=0)
    lengths = np.append(np.zeros(len(batches)), np.full(short, width))
    arrivals = np.zeros(times.shape)
    arrivals[0, : len(batches)] = [count for _, count in batches]
    at_a_rate = imports.expected_at_a_rate(outbreak, np.arange(generations * short + 1) * width)
    arrivals[:, len(batches) :] = at_a_rate.reshape(generations, short)

    starts = times.ravel()
    stops = (times + lengths).ravel()
    strengths = exposures_per_case(outbreak) * _undistanced(outbreak, starts, stops)
    middles = (starts + stops) / 2
    reports = np.searchsorted(ends[:-1], middles)
    before_the_end = in_force(np.array([0, just_after(ends[-1])]), starts, stops)
    epidemic = _Epidemic(outbreak)
    incidence = np.zeros(len(ends))
    cases = np.zeros(len(lengths))
    cases[0] = outbreak.seeds
    for place in np.argsort(middles, kind="stable")[1:]:
        chain = place % len(cases)
        if before_the_end[place]:
            cases[chain] = epidemic.infect(strengths[place] * cases[chain] + arrivals.flat[place])
            incidence[reports[place]] += cases[chain] * before_the_end[place]
    return np.where(np.isfinite(incidence), incidence, np.nan)
