"""Outbreaks by the calendar, against the renewal equation.

A run rightly strays far from the mean curve: it may die out, or take off late. So the check asks
how many infections the equation expects in each step, given the run's own earlier ones.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from abm.core.dates import first_period, just_after
from abm.outbreak.features import imports
from abm.outbreak.features.distancing import Distancing
from abm.outbreak.history import EXTINCT
from abm.outbreak.parameters import Outbreak
from abm.outbreak.series import Curves
from abm.outbreak.tally import CurveTally
from abm.outbreak.theory import OutbreakTheory, infectiousness, renewal
from abm.outbreak.theory.calendar import CalendarTheory, timeless
from abm.outbreak.theory.large_population import escapes
from abm.validation import p_values, power
from abm.validation.checks import Check
from abm.validation.finite import MajorOutbreaks

SUBJECT = "renewal equation"
WINDOWS = 8
CELLS_IN_A_STEP = 32
FEWEST_PEOPLE = 100


def obstacle(outbreak: Outbreak) -> str | None:
    if reason := renewal.obstacle(_knowing_each_runs_dates(outbreak)):
        return reason
    if outbreak.groups:
        return "it needs each group's own curve"
    population = outbreak.host_population
    if population.finite and population.size < FEWEST_PEOPLE:
        return f"it needs {FEWEST_PEOPLE} people"
    if not outbreak.times_vary:
        if outbreak.imports and "distancing" in outbreak.dated_controls:
            return "with imports and dated distancing, it needs a generation time that varies"
        steps = renewal.interval(outbreak) / outbreak.step
        fits = math.isclose(steps, round(steps), rel_tol=1e-12)
        return None if fits else "a fixed generation time must be a whole number of steps"
    shares = infectiousness.whole_profile(outbreak)
    if shares.cells.any() and outbreak.step > min(shares.sd, shares.mean / 2):
        return "it needs a step under half the mean time to a contact, and under its sd"
    return None


def _knowing_each_runs_dates(outbreak: Outbreak) -> Outbreak:
    """A run records when its distancing started. That will do if, as with Poisson contacts, the
    cases so far say nothing of how many contacts are still to come."""
    if not outbreak.distancing or outbreak.groups:
        return outbreak
    if not outbreak.contact_distribution.is_poisson or _contacts_go_together(outbreak):
        return outbreak
    undated = outbreak.distancing.replace(start=None, stop=None)
    return outbreak.model_copy(update={"distancing": undated})


def _contacts_go_together(outbreak: Outbreak) -> bool:
    """Whether the times of one case's contacts all depend on its onset or its isolation."""
    return outbreak.isolates or bool(outbreak.around_onset)


class RenewalSteps:
    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.population = outbreak.host_population
        # A last step that is cut short is left out.
        self.steps = int(np.isclose(np.diff(outbreak.times), outbreak.step, 1e-6, 0).sum())
        self.times = outbreak.times[: self.steps + 1]
        self.seen = np.zeros(self.steps)
        self.due = np.zeros(self.steps)
        self.undistanced = np.zeros(self.steps)
        """What would be due were there no distancing in that step."""
        self.straddling = np.zeros(self.steps)
        """How far `due` may be out, where distancing starts or stops within a step."""
        self.arrivals = renewal.mean_arrivals(outbreak)[: self.steps + 1]
        self.imported = np.zeros((2, self.steps))
        """Those seen, and those due."""
        self.from_batches: list[tuple[int, np.ndarray]] = []
        """A step, and what each import in it adds to later exposures by coming in a batch."""
        if outbreak.times_vary:
            self._spread_contacts()
        else:
            self._delay_contacts()

    def _spread_contacts(self) -> None:
        """The exposures in each step from a case at time 0, and from one some steps before."""
        outbreak = self.outbreak
        steps = min(self.steps + 1, math.ceil(infectiousness.reach(outbreak) / outbreak.step))
        width = outbreak.step / CELLS_IN_A_STEP
        shares = infectiousness.profile(outbreak, width, steps * CELLS_IN_A_STEP)
        contacts = outbreak.mean_contacts * outbreak.p
        self.from_first = contacts * shares.cells.reshape(steps, -1).sum(axis=1)
        self.from_others = contacts * shares.between_steps(CELLS_IN_A_STEP)
        self.when = (self.times[:-1], self.times[1:])
        made_by = contacts * (shares.at_once + np.cumsum([0, *shares.cells]))
        for time, count in imports.batches_of(outbreak):
            step = int(np.searchsorted(just_after(self.times), time))
            if 0 < step <= self.steps:
                ages = self.times[step:][: len(self.from_others)] - time
                own = np.diff(np.interp(ages, np.arange(len(made_by)) * width, made_by), prepend=0)
                extra = (own - self.from_others[: len(own)]) * count / self.arrivals[step]
                self.from_batches.append((step, extra))

    def _delay_contacts(self) -> None:
        outbreak = self.outbreak
        interval = renewal.interval(outbreak)
        lag = min(round(interval / outbreak.step), self.steps + 1)
        self.from_others = np.append(np.zeros(lag), renewal.exposures_per_case(outbreak))
        self.from_first = self.from_others[1:]
        # The very times at which the engines have their contacts, rounding and all.
        times = np.cumsum(np.full(self.steps // lag + 1, interval))
        self.when = (np.repeat(times, lag)[: self.steps],) * 2

    def add(self, curves: Curves) -> None:
        if self.steps == 0:
            return
        first = self.outbreak.seeds + curves.incidence[:, :1]
        seen = curves.incidence[:, 1 : self.steps + 1]
        exposures = scipy.signal.fftconvolve(seen, self.from_others[None], axes=1)[:, : self.steps]
        exposures[:, : len(self.from_first)] += first * self.from_first[: self.steps]
        for step, extra in self.from_batches:
            later = exposures[:, step - 1 : step - 1 + len(extra)]
            later += curves.series["imported"][:, [step]] * extra
        distancing = self.outbreak.distancing or Distancing(reduction=0)
        periods = np.array(first_period(distancing.dates))
        if distancing.goes_by_cases:
            periods = curves.periods["distancing"]
        reduction = distancing.reduction
        in_force = renewal.in_force(periods, *self.when)
        left = 1 - reduction * in_force
        exposures = np.maximum(exposures, 0)
        due = self._infections(exposures * left, first, seen)
        self.undistanced += self._infections(exposures, first, seen).sum(axis=0)
        self.seen += seen.sum(axis=0)
        if self.outbreak.imports:
            arrivals = self.arrivals[1:]
            from_outside = arrivals / np.maximum(exposures * left + arrivals, 1e-300)
            self.imported[0] += curves.series["imported"][:, 1 : self.steps + 1].sum(axis=0)
            self.imported[1] += (due * from_outside).sum(axis=0)
        self.due += due.sum(axis=0)
        partly = in_force * (1 - in_force)
        self.straddling += (due * reduction * partly / np.maximum(left, 1e-9)).sum(axis=0) / 2

    def _infections(self, exposures: np.ndarray, first: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """That these exposures should cause in each run and step, given those `seen` before."""
        exposures = exposures + self.arrivals[1:]
        if not self.population.finite:
            return exposures * (1 - self.outbreak.coverage * self.outbreak.efficacy)
        force = exposures / (self.population.size - 1)
        after = np.cumsum(force, axis=1) + self.arrivals[0] / self.population.size
        escaped_before = np.maximum(escapes(self.outbreak, after - force), 1e-300)
        risk = np.clip(1 - escapes(self.outbreak, after) / escaped_before, 0, 1)
        well = self.population.size - first - (np.cumsum(seen, axis=1) - seen)
        return well * risk

    def checks(self, runs: int, complete: int) -> list[Check]:
        """Of the steps up to the last of so many `complete` reports."""
        due = self.due[: max(complete - 1, 0)]
        if not len(due):
            return [Check(SUBJECT, note="no whole step was completed by every run")]
        # Stretches with equal numbers of cases, because growth and decline err in opposite ways.
        marks = np.linspace(0, due.sum(), WINDOWS + 1)[1:-1]
        edges = np.unique([0, *np.searchsorted(np.cumsum(due), marks) + 1, len(due)])
        stretches = [(0, len(due)), *pairwise(edges), *self._around_dates(len(due))]
        checks = [self._check(slice(*each), runs, due) for each in dict.fromkeys(stretches)]
        if self.arrivals[1 : len(due) + 1].any():
            checks.append(self._check_imports(len(due), runs))
        return checks

    def _check_imports(self, steps: int, runs: int) -> Check:
        """In a growing epidemic they are too few for the other checks to notice."""
        seen, due = self.imported[:, :steps].sum(axis=1)
        allowance = 1e-6 * due
        if self.population.finite:  # Whoever else is infected in their step may come first or not.
            others = self.seen[:steps] + runs
            allowance += self.arrivals[1 : steps + 1] @ others / self.population.size
        p_value = p_values.bennett(max(abs(seen - due) - allowance, 0), due)
        return Check("imported infections", None, seen / runs, due / runs, p_value)

    def _around_dates(self, steps: int) -> list[tuple[int, int]]:
        """Were distancing to start and stop late, the two errors would cancel over both."""
        distancing = self.outbreak.distancing
        dates = first_period(distancing.dates) if distancing else ()
        places = [int(date / self.outbreak.step) for date in dates if 0 < date < self.times[steps]]
        return [(max(place - 1, 0), min(place + 2, steps)) for place in places]

    def _check(self, steps: slice, runs: int, every_due: np.ndarray) -> Check:
        seen = self.seen[steps].sum()
        due = self.due[steps].sum()
        clumping = self._clumping()
        allowance = 1e-6 * (1 + due) + self._unevenness(every_due)[steps].sum()
        allowance += self.straddling[steps].sum()
        if self.population.finite:
            allowance += 4 * clumping * due / self.population.size
        excess = max(abs(seen - due) - allowance, 0)
        # Bernstein's bound, for infections that come in clumps of this size.
        p_value = min(2 * math.exp(-(excess**2) / (2 * clumping * (due + excess + 1e-9))), 1)
        gap = allowance + clumping * power.sure_gap(due / clumping, 1)
        visible = float(power.of_count(gap, due)) if self.due.sum() > 1e-6 else math.nan
        name = f"{SUBJECT}, {self.times[steps.start]:g} to {self.times[steps.stop]:g}"
        return Check(name, None, seen / runs, due / runs, p_value, visible_error=visible)

    def _clumping(self) -> float:
        """The most that the variance of a count of infections can be, over its mean."""
        outbreak = self.outbreak
        contacts = outbreak.contact_distribution
        if contacts.mean == 0:
            return 1.0
        companions = contacts.factorial_moment(2) / contacts.mean
        extra = (
            companions if _contacts_go_together(outbreak) else max(companions - contacts.mean, 0)
        )
        return 1 + extra * outbreak.p

    def _unevenness(self, due: np.ndarray) -> np.ndarray:
        """How far each step may be out, because cases are not evenly spread within one."""
        if not self.outbreak.times_vary:
            return np.zeros(len(due))
        if len(due) < 3:
            return due / 10
        smooth = self.undistanced[: len(due)]
        bend = np.abs(np.diff(smooth, 2))
        bend = np.concatenate([2 * bend[:1], bend, 2 * bend[-1:]])
        return due * (1 / 1000 + bend / np.maximum(smooth, 1e-9) / 5)


class CalendarChecks:
    def __init__(self, theory: CalendarTheory) -> None:
        outbreak = theory.outbreak
        self.unmade = []
        self.steps = None
        self.major = None
        if reason := obstacle(outbreak):
            self.unmade.append(Check(SUBJECT, note=reason))
        else:
            self.steps = RenewalSteps(outbreak)
        # Where this law applies, the order of infections does not change who is infected.
        if theory.final_share is not None and MajorOutbreaks.SCOPE.covers(timeless(outbreak)):
            self.major = MajorOutbreaks(OutbreakTheory(timeless(outbreak)))
        elif outbreak.host_population.finite:
            self.unmade.append(Check(MajorOutbreaks.SUBJECT, note="no law applies"))

    def add(self, curves: Curves) -> None:
        if self.steps:
            self.steps.add(curves)
        if self.major:
            self.major.add_sizes(curves.sizes)

    def checks(self, tally: CurveTally) -> list[Check]:
        checks = self.steps.checks(tally.runs, tally.complete) if self.steps else []
        if self.major and tally.outcomes[EXTINCT] < tally.runs:
            note = "some runs had not ended; raise duration or max_cases"
            checks.append(Check(MajorOutbreaks.SUBJECT, note=note))
        elif self.major:
            checks += self.major.checks_of_ended_runs(tally.runs)
        return checks + self.unmade
