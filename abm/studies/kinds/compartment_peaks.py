"""The peaks of a compartment model's runs, between the reported times and beyond the last."""

import math
from collections.abc import Iterator

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.series import incidence
from abm.compartments.system import System
from abm.compartments.timeline import Timeline
from abm.core.errors import InputError
from abm.core.peaks import SMALL_SHARE, Peak, by_chance, runs_in_peak
from abm.studies.kinds.kind import WITH_INDIVIDUALS

MAY_MISS = 0.01
"""The reported times will do for a peak that is no more than this share above them."""
LEVEL = 1e-7
"""Values that differ by a smaller share than this are one plateau."""
FINE_STEP = 0.1
"""In units of the quickest flow's time."""
MOST_FINE_STEPS = 50_000
RUNS_AT_ONCE = 20
MUCH_LONGER = 10
LATER_TIMES = 1500
MOST_LATER_CHANGES = 1000


def most_if_small(whole: System) -> float:
    """The first cases, and a tenth of those who are susceptible at the start."""
    return float(whole.start @ (whole.infected + SMALL_SHARE * whole.roles.susceptible))


def sizes_of(whole: System, paths: np.ndarray) -> np.ndarray:
    return paths[:, 0, :-1] @ whole.infected + paths[:, -1, -1]


def still_going(whole: System, paths: np.ndarray) -> np.ndarray:
    """With infections from outside, no run is ever over."""
    return (paths[:, -1, :-1] @ whole.infected > 0) | whole.imports


class Courses:
    """One point's runs. If a user's code `changed` them, the equations say nothing about them."""

    def __init__(
        self,
        system: System,
        engine: str,
        paths: np.ndarray,
        by_group: np.ndarray,
        parameters: dict[str, np.ndarray],
        changed: bool,
    ) -> None:
        self.system = system
        self.engine = engine
        self.parameters = parameters
        self.changed = changed
        self.ends = by_group[:, -1, :-1]
        self.infected = paths[..., :-1] @ system.whole.infected
        self.new_cases = incidence(paths)
        self.going = still_going(system.whole, paths)
        self.took_off = np.ones(len(paths), bool)
        if engine in WITH_INDIVIDUALS:
            self.took_off = sizes_of(system.whole, paths) > most_if_small(system.whole)

    def peaks(self) -> dict[str, float]:
        """Their columns of the summary."""
        runs = runs_in_peak(self.took_off, self.going, self.infected.any(axis=1))
        times = self.system.timeline.reported
        later_infected, later_cases = self._later()[:, runs]
        infected = Peak.of(self.infected[runs], times, later_infected)
        new_cases = Peak.of(self.new_cases[runs], times, later_cases)
        columns = {"took_off": self.took_off.mean(), "runs_in_peak": int(runs.sum())}
        if self.engine not in WITH_INDIVIDUALS:
            columns = {}
            infected = self._of_equations(infected, later_infected)
        return (
            infected.columns("peak_infected", "peak_time")
            | new_cases.columns("peak_incidence", "peak_incidence_time")
            | columns
        )

    def _rates(self, system: System, runs: np.ndarray) -> np.ndarray:
        rates = system.rates_by_regime({key: each[runs] for key, each in self.parameters.items()})
        return np.broadcast_to(rates, (len(runs), *rates.shape[-2:]))

    # Between the reported times

    def _of_equations(self, reported: Peak, later: np.ndarray) -> Peak:
        times = self.system.timeline.reported
        first, last = self.infected[:, [0, -1]].mean(axis=0)
        if first < reported.height * (1 - LEVEL) < last:  # Only rounding put it before the end.
            reported = reported._replace(time=times[-1])
        if self.engine != "ode" or self.changed:
            return reported
        found: list[np.ndarray] = []
        for runs, heights, when in self._on_a_fine_grid():
            if not found and heights.sum() <= (1 + MAY_MISS) * self.infected[runs].max(1).sum():
                break
            found.append(np.array([heights, when]))
        if not found:
            return reported
        heights, when = np.hstack(found)
        return Peak(heights.mean(), when.mean(), bool((later < heights).all()))

    def _on_a_fine_grid(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """A few runs at a time, with the height and time of each one's highest value."""
        system = self.system
        duration = system.model.duration
        steps = min(duration * system.rates_by_regime().max() / FINE_STEP, MOST_FINE_STEPS)
        if steps <= duration / system.model.step:
            return
        timeline = _also_at(system.timeline, np.linspace(0, duration, math.ceil(steps) + 1)[1:-1])
        everyone = np.arange(len(self.infected))
        for runs in np.split(everyone, everyone[RUNS_AT_ONCE::RUNS_AT_ONCE]):
            paths = ode.solve(system, self._rates(system, runs), timeline)
            infected = paths[..., :-1] @ system.infected
            yield runs, infected.max(axis=1), timeline.reported[infected.argmax(axis=1)]

    # Beyond the last

    def _later(self) -> np.ndarray:
        """The most infected, and the most new cases in a step, that each run could yet have.

        The runs with the lowest peaks, which are the easiest to pass, are followed on by the
        equations. The others only have to have come down.
        """
        if self.changed or (self.going & ~self.took_off).any():
            return np.full((2, len(self.going)), np.inf if self.going.any() else 0.0)
        later = np.array([self.infected[:, -1], self.new_cases[:, -1]]) * self.going
        going = np.flatnonzero(self.going)
        lowest = going[np.argsort(self.infected[going].max(axis=1))[:RUNS_AT_ONCE]]
        if len(lowest):
            later[:, lowest] = np.maximum(later[:, lowest], self._followed_on(lowest))
        if self.engine in WITH_INDIVIDUALS:
            return by_chance(later)
        # Differences are only roughly the equations.
        return later * (2 if self.engine == "difference" else 1 + MAY_MISS)

    def _followed_on(self, runs: np.ndarray) -> np.ndarray:
        model = self.system.model
        unknown = np.full((2, len(runs)), np.inf)
        if (future := _future(self.system)) is None:
            return unknown
        system, timeline = future
        starts = np.array([system.in_first_stages(end) for end in self.ends[runs]])
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                paths = ode.solve_by_group(system, self._rates(system, runs), timeline, starts)
        except InputError:  # It grows without end.
            return unknown
        paths = system.with_all_infections(paths)
        infected = paths[..., :-1] @ system.infected
        paces = np.diff(paths[..., -1]) / np.diff(timeline.reported)
        new_cases = model.step * paces.max(axis=1).clip(min=0)
        if not math.isclose(np.diff(self.system.timeline.reported)[-1], model.step):
            new_cases += self.new_cases[runs, -1]  # The last step has yet to be completed.
        return np.array([infected.max(axis=1), new_cases])


def _future(system: System) -> tuple[System, Timeline] | None:
    """From the duration until long after the last date of a schedule, unless that is too much."""
    model = system.model
    entries = model.schedule or ()
    last_date = max([model.duration, *(entry.stop or entry.start for entry in entries)])
    intervals = [each.every for each in (*entries, model.pulse) if each and each.every]
    rates = system.rates_by_regime()
    end = MUCH_LONGER * max([last_date, *intervals])
    if not intervals:
        end = max(end, MUCH_LONGER / rates[rates > 0].min(initial=np.inf))
    if sum(end / interval for interval in intervals) > MOST_LATER_CHANGES:
        return None
    longer = System(model.model_copy(update={"duration": end, "step": end}))
    # A wave that is longer in coming is also wider.
    soonest = FINE_STEP / max(rates.max(), 1 / model.step)
    waits = np.geomspace(soonest, end - last_date, LATER_TIMES, endpoint=False)
    whole = _also_at(longer.timeline, np.append(model.duration + waits, last_date + waits))
    ahead = whole.times > model.duration + soonest / 2
    return longer, Timeline(
        whole.times[ahead] - model.duration,
        whole.reports[ahead],
        whole.pulses[ahead],
        whole.regimes[ahead],
        whole.pulse,
    )


def _also_at(timeline: Timeline, more: np.ndarray) -> Timeline:
    """With these times too, and all of them reported. The solver needs room between any two."""
    own = timeline.times
    more = np.unique(more)
    after = np.searchsorted(own, more)
    gaps = np.minimum(own[after] - more, more - np.append(0, own)[after])
    times = np.union1d(own, more[gaps > LEVEL * more])
    pulses = np.isin(times, own[timeline.pulses])
    regimes = timeline.regimes[np.searchsorted(own, times)]
    return Timeline(times, np.ones(len(times), bool), pulses, regimes, timeline.pulse)
