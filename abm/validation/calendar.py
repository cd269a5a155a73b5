"""Outbreaks by the calendar, against the renewal equation and the laws of final size.

A run rightly strays far from the mean curve: it may die out, or take off late. So the check asks
how many infections the equation expects in each step, given the run's own earlier ones.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from abm.core.dates import Dated, first_period, just_after
from abm.core.moments import Moments
from abm.outbreak.features import imports
from abm.outbreak.features.distancing import Distancing
from abm.outbreak.history import EXTINCT
from abm.outbreak.parameters import MAX_STEPS, Outbreak
from abm.outbreak.rules import NOBODY
from abm.outbreak.series import Curves
from abm.outbreak.tally import CurveTally
from abm.outbreak.theory import OutbreakTheory, infectiousness, reed_frost, renewal
from abm.outbreak.theory.calendar import CalendarTheory, timeless
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import over_vaccination
from abm.validation import p_values, power
from abm.validation.checks import Check, left_out
from abm.validation.exact import Cells
from abm.validation.finite import MajorOutbreaks
from abm.validation.sample import TreeSample

SUBJECT = "renewal equation"
WINDOWS = 8
CELLS_IN_A_STEP = 32
FEWEST_PEOPLE = 100
MOST_CELLS = 1_000_000


def obstacle(outbreak: Outbreak) -> str | None:
    """Why the check cannot be made, in steps of any length."""
    if not outbreak.times_vary:  # Only then does theory mind the step.
        outbreak = _in_short_steps(outbreak)
    if reason := renewal.obstacle(_knowing_each_runs_dates(outbreak)):
        return reason
    if outbreak.people and _people_by_group(outbreak).min() < FEWEST_PEOPLE:
        return f"it needs {FEWEST_PEOPLE} people{' in each group' if outbreak.groups else ''}"
    if not outbreak.times_vary and outbreak.imports and "distancing" in outbreak.dated_controls:
        return "with imports and dated distancing, it needs a generation time that varies"
    if outbreak.times[-1] / _in_short_steps(outbreak).step > MAX_STEPS:
        return "the duration is too long for so short a generation time"
    return None


def _in_short_steps(outbreak: Outbreak) -> Outbreak:
    """The same, with a step within which a case's time hardly matters: its own, if that will do."""
    if not outbreak.times_vary:
        steps = renewal.interval(outbreak) / outbreak.step
        fits = math.isclose(steps, round(steps), rel_tol=1e-12)
        step = outbreak.step if fits else renewal.interval(outbreak)
    else:
        shares = infectiousness.whole_profile(outbreak)
        longest = min(shares.sd, shares.mean / 2) if shares.cells.any() else math.inf
        step = outbreak.step if outbreak.step <= longest else longest / 2
    return outbreak.model_copy(update={"step": step})


def _needs_trees(outbreak: Outbreak) -> bool:
    """Whether the stored curves are too coarse."""
    return bool(outbreak.groups) or _in_short_steps(outbreak).step != outbreak.step


def _people_by_group(outbreak: Outbreak) -> np.ndarray:
    return outbreak.people * outbreak.host_population.shares


def _knowing_each_runs_dates(outbreak: Outbreak) -> Outbreak:
    """A run records when its distancing started. That will do if, as with Poisson contacts, the
    cases so far say nothing of how many contacts are still to come."""
    are_poisson = all(each.is_poisson for each in outbreak.host_population.distributions)
    if not outbreak.distancing or not are_poisson or _contacts_go_together(outbreak):
        return outbreak
    undated = outbreak.distancing.replace(start=None, stop=None)
    return outbreak.model_copy(update={"distancing": undated})


def _contacts_go_together(outbreak: Outbreak) -> bool:
    """Whether the times of one case's contacts all depend on its onset or its isolation."""
    return outbreak.isolates or bool(outbreak.around_onset)


class RenewalSteps:
    """Its arrays have a row for each group, and a column for each step. Runs come before those."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = outbreak
        self.people = _people_by_group(outbreak)[:, None]
        # A last step that is cut short is left out.
        self.steps = int(np.isclose(np.diff(outbreak.times), outbreak.step, 1e-6, 0).sum())
        self.times = outbreak.times[: self.steps + 1]
        shape = (len(self.people), self.steps)
        self.seen = np.zeros(shape)
        self.due = np.zeros(shape)
        self.undistanced = np.zeros(shape)
        """What would be due were there no distancing in that step."""
        self.straddling = np.zeros(shape)
        """How far `due` may be out, where distancing starts or stops within a step."""
        self.arrivals = np.zeros((len(self.people), self.steps + 1))
        for lot, each in renewal.imports_by_lot(outbreak):
            self.arrivals += np.outer(lot, renewal.mean_arrivals(each)[: self.steps + 1])
        self.imported = np.zeros((2, self.steps))
        """Those seen, and those due."""
        self.from_batches: list[tuple[int, np.ndarray]] = []
        """A step, and what each import in it adds to later contacts by coming in a batch."""
        if outbreak.times_vary:
            self._spread_contacts()
        else:
            self._delay_contacts()

    def _spread_contacts(self) -> None:
        """The share of its contacts in each step, for a case at time 0 and one some steps ago."""
        outbreak = self.outbreak
        steps = min(self.steps + 1, math.ceil(infectiousness.reach(outbreak) / outbreak.step))
        width = outbreak.step / CELLS_IN_A_STEP
        shares = infectiousness.profile(outbreak, width, steps * CELLS_IN_A_STEP)
        self.from_first = shares.cells.reshape(steps, -1).sum(axis=1)
        self.from_others = shares.between_steps(CELLS_IN_A_STEP)
        self.when = (self.times[:-1], self.times[1:])
        made_by = shares.at_once + np.cumsum([0, *shares.cells])
        for lot, each in renewal.imports_by_lot(outbreak):
            for time, count in imports.batches_of(each):
                step = int(np.searchsorted(just_after(self.times), time))
                if 0 < step <= self.steps:
                    ages = self.times[step:][: len(self.from_others)] - time
                    made = np.interp(ages, np.arange(len(made_by)) * width, made_by)
                    extra = np.diff(made, prepend=0) - self.from_others[: len(made)]
                    in_it = count * lot / np.maximum(self.arrivals[:, step], 1e-300)
                    self.from_batches.append((step, np.outer(in_it, extra)))

    def _delay_contacts(self) -> None:
        outbreak = self.outbreak
        interval = renewal.interval(outbreak)
        lag = min(round(interval / outbreak.step), self.steps + 1)
        self.from_others = np.append(np.zeros(lag), renewal.left_by_isolation(outbreak))
        self.from_first = self.from_others[1:]
        # The very times at which the engines have their contacts, rounding and all.
        times = np.cumsum(np.full(self.steps // lag + 1, interval))
        self.when = (np.repeat(times, lag)[: self.steps],) * 2

    def add(self, cases: np.ndarray, imported: np.ndarray, periods: np.ndarray | None) -> None:
        """The `cases` by reported time have the index cases. `periods` are of any distancing."""
        if self.steps == 0:
            return
        first = cases[..., :1]
        seen = cases[..., 1 : self.steps + 1]
        exposures = self._exposures(first, seen, imported)
        distancing = self.outbreak.distancing or Distancing(reduction=0)
        if periods is None or not distancing.goes_by_cases:
            periods = np.array([first_period(distancing.dates)])
        reduction = distancing.reduction
        in_force = renewal.in_force(periods, *self.when)[:, None]
        left = 1 - reduction * in_force
        due = self._infections(exposures * left, first, seen)
        self.undistanced += self._infections(exposures, first, seen).sum(axis=0)
        self.seen += seen.sum(axis=0)
        if self.outbreak.imports:
            arrivals = self.arrivals[:, 1:]
            from_outside = arrivals / np.maximum(exposures * left + arrivals, 1e-300)
            self.imported[0] += imported[..., 1 : self.steps + 1].sum(axis=(0, 1))
            self.imported[1] += (due * from_outside).sum(axis=(0, 1))
        self.due += due.sum(axis=0)
        partly = in_force * (1 - in_force)
        self.straddling += (due * reduction * partly / np.maximum(left, 1e-9)).sum(axis=0) / 2

    def _exposures(self, first: np.ndarray, seen: np.ndarray, imported: np.ndarray) -> np.ndarray:
        """By the cases of each run, were there no distancing."""
        infectious = scipy.signal.fftconvolve(seen, self.from_others[None, None], axes=2)
        infectious = infectious[..., : self.steps]
        infectious[..., : len(self.from_first)] += first * self.from_first[: self.steps]
        for step, extra in self.from_batches:
            infectious[..., step - 1 : step - 1 + extra.shape[1]] += imported[..., [step]] * extra
        return renewal.exposures_between(self.outbreak).T @ np.maximum(infectious, 0)

    def _infections(self, exposures: np.ndarray, first: np.ndarray, seen: np.ndarray) -> np.ndarray:
        """That these exposures should cause in each run and step, given those `seen` before."""
        outbreak = self.outbreak
        exposures = exposures + self.arrivals[:, 1:]
        if not outbreak.people:
            return exposures * (1 - outbreak.coverages * outbreak.efficacies)[:, None]
        force = exposures / (self.people - self.people / outbreak.people)
        after = np.cumsum(force, axis=-1) + self.arrivals[:, :1] / self.people
        escaped_before = np.maximum(self._escapes(after - force), 1e-300)
        risk = np.clip(1 - self._escapes(after) / escaped_before, 0, 1)
        well = self.people - first - (np.cumsum(seen, axis=-1) - seen)
        return well * risk

    def _escapes(self, exposures: np.ndarray) -> np.ndarray:
        coverage = self.outbreak.coverages[:, None]
        efficacy = self.outbreak.efficacies[:, None]
        return over_vaccination(self.outbreak, coverage, lambda s: np.exp(-exposures * s), efficacy)

    def checks(self, runs: int, complete: int) -> list[Check]:
        """Of the steps up to the last of so many `complete` reports."""
        due = self.due[:, : max(complete - 1, 0)].sum(axis=0)
        if not len(due):
            return [Check(SUBJECT, note="no whole step was completed by every run")]
        # Stretches with equal numbers of cases, because growth and decline err in opposite ways.
        marks = np.linspace(0, due.sum(), WINDOWS + 1)[1:-1]
        edges = np.unique([0, *np.searchsorted(np.cumsum(due), marks) + 1, len(due)])
        stretches = [(0, len(due)), *pairwise(edges), *self._around_dates(len(due))]
        allowances = self._allowances(len(due))
        checks = []
        for start, stop in dict.fromkeys(stretches):
            name = f"{self.times[start]:g} to {self.times[stop]:g}"
            checks.append(self._check(name, np.s_[:, start:stop], runs, allowances))
        for group, name in enumerate(self.outbreak.group_names):
            checks.append(self._check(name, np.s_[group, : len(due)], runs, allowances))
        if self.arrivals[:, 1 : len(due) + 1].any():
            checks.append(self._check_imports(len(due), runs))
        return checks

    def _check_imports(self, steps: int, runs: int) -> Check:
        """In a growing epidemic they are too few for the other checks to notice."""
        seen, due = self.imported[:, :steps].sum(axis=1)
        allowance = 1e-6 * due
        if self.outbreak.people:  # Whoever else is infected in their step may come first or not.
            others = self.seen[:, :steps] + runs
            allowance += (self.arrivals[:, 1 : steps + 1] * others / self.people).sum()
        p_value = p_values.bennett(max(abs(seen - due) - allowance, 0), due)
        return Check("imported infections", None, seen / runs, due / runs, p_value)

    def _around_dates(self, steps: int) -> list[tuple[int, int]]:
        """Were distancing to start and stop late, the two errors would cancel over both."""
        distancing = self.outbreak.distancing
        dates = first_period(distancing.dates) if distancing else ()
        places = [int(date / self.outbreak.step) for date in dates if 0 < date < self.times[steps]]
        return [(max(place - 1, 0), min(place + 2, steps)) for place in places]

    def _check(self, name: str, part: tuple, runs: int, allowances: np.ndarray) -> Check:
        seen = self.seen[part].sum()
        due = self.due[part].sum()
        clumping = self._clumping()
        allowance = 1e-6 + allowances[part].sum()
        excess = max(abs(seen - due) - allowance, 0)
        # Bernstein's bound, for infections that come in clumps of this size.
        p_value = min(2 * math.exp(-(excess**2) / (2 * clumping * (due + excess + 1e-9))), 1)
        gap = allowance + clumping * power.sure_gap(due / clumping, 1)
        visible = float(power.of_count(gap, due)) if self.due.sum() > 1e-6 else math.nan
        name = f"{SUBJECT}, {name}"
        return Check(name, None, seen / runs, due / runs, p_value, visible_error=visible)

    def _clumping(self) -> float:
        """The most that the variance of a count of infections can be, over its mean."""
        outbreak = self.outbreak
        population = outbreak.host_population
        extra = 0.0
        for contacts in population.distributions:
            if contacts.mean > 0:
                companions = contacts.factorial_moment(2) / contacts.mean
                as_if_poisson = 0 if _contacts_go_together(outbreak) else contacts.mean
                extra = max(extra, companions - as_if_poisson)
        return 1 + extra * outbreak.p * population.susceptibilities.max()

    def _allowances(self, steps: int) -> np.ndarray:
        """How far each of the first steps' `due` may be out."""
        share = 1e-6 + self._unevenness(steps)
        if self.outbreak.people:
            share = share + 4 * self._clumping() / self.people
        return share * self.due[:, :steps] + self.straddling[:, :steps]

    def _unevenness(self, steps: int) -> np.ndarray | float:
        """As a share, because cases are not evenly spread within a step."""
        if not self.outbreak.times_vary:
            return 0.0
        if steps < 3:
            return 1 / 10
        smooth = self.undistanced[:, :steps]
        bend = np.abs(np.diff(smooth, 2))
        bend = np.hstack([2 * bend[:, :1], bend, 2 * bend[:, -1:]])
        return 1 / 1000 + bend / np.maximum(smooth, 1e-9) / 5


def check_renewal_in_trees(sample: TreeSample) -> list[Check]:
    """By group and in short steps, if the stored curves are too coarse."""
    outbreak = sample.outbreak
    if obstacle(outbreak) or not _needs_trees(outbreak):
        return []
    finer = _in_short_steps(outbreak)
    ends = just_after(finer.times)
    groups = len(outbreak.host_population.shares)
    runs = min(len(sample.runs), max(MOST_CELLS // (groups * len(ends)), 1))
    cases = sample.cases
    cells = (cases.run * groups + cases.group) * len(ends) + np.searchsorted(ends[:-1], cases.time)

    def counted(chosen: np.ndarray) -> np.ndarray:
        counts = np.bincount(cells[chosen], minlength=runs * groups * len(ends))
        return counts.reshape(runs, groups, len(ends))

    kept = cases.run < runs
    imported = kept & (cases.infector == NOBODY) & (cases.number > outbreak.seeds)
    periods = np.column_stack(sample.period(outbreak.distancing or Dated()))[:runs]
    steps = RenewalSteps(finer)
    steps.add(counted(kept), counted(imported), periods)
    return steps.checks(runs, complete=int((ends <= sample.horizon).sum()))


class EndedSizes:
    """In a small population with Poisson contacts, ended runs have Reed and Frost's final size."""

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak = timeless(outbreak)
        self.pmf = _size_pmf(self.outbreak)
        self.cells = Cells([self.pmf], [1.0], seed=0)
        self.sizes = Moments()

    @staticmethod
    def applies(outbreak: Outbreak) -> bool:
        is_small = 0 < outbreak.people <= reed_frost.MAX_PEOPLE
        is_undated = not effective(outbreak).dated_controls
        return is_small and is_undated and reed_frost.applies(timeless(outbreak))

    def add_sizes(self, sizes: np.ndarray) -> None:
        self.cells.add([sizes])
        self.sizes.add(sizes)

    def checks_of_ended_runs(self, runs: int) -> list[Check]:
        cases = np.arange(len(self.pmf))
        mean = self.pmf @ cases
        least = mean - power.sure_gap(self.pmf @ (cases - mean) ** 2, runs)
        visible = math.nan
        if mean > self.outbreak.seeds + 1e-9:
            visible = power.least_error(self.outbreak, lambda less: _size_pmf(less) @ cases < least)
        p_value = min(2 * min(self.cells.test_means()[0], self.cells.test_distributions()[0]), 1)
        seen = float(self.sizes.mean)
        return [Check(MajorOutbreaks.SUBJECT, None, seen, mean, p_value, visible_error=visible)]


def _size_pmf(outbreak: Outbreak) -> np.ndarray:
    return reed_frost.ReedFrost(outbreak).size_pmf(outbreak.people + 1)


class CalendarChecks:
    """Those that need only the stored curves."""

    def __init__(self, theory: CalendarTheory) -> None:
        outbreak = theory.outbreak
        self.seeds = outbreak.seeds
        self.unmade = []
        self.steps = None
        self.major = None
        if reason := obstacle(outbreak):
            self.unmade.append(Check(SUBJECT, note=reason))
        elif not _needs_trees(outbreak):
            self.steps = RenewalSteps(outbreak)
        # Where these laws apply, the order of infections does not change who is infected.
        self.final_size: EndedSizes | MajorOutbreaks | None = None
        beyond = MajorOutbreaks.SCOPE.beyond(timeless(outbreak))
        if EndedSizes.applies(outbreak):
            self.final_size = EndedSizes(outbreak)
        elif theory.final_share is not None and not beyond:
            self.final_size = self.major = MajorOutbreaks(OutbreakTheory(timeless(outbreak)))
        elif outbreak.host_population.finite:
            reason = theory.why_no_final_share or left_out(beyond)
            self.unmade.append(Check(MajorOutbreaks.SUBJECT, note=reason))

    def add(self, curves: Curves) -> None:
        if self.steps:
            cases = curves.incidence[:, None].copy()
            cases[..., 0] += self.seeds
            imported = curves.series.get("imported", curves.incidence[:, :0])[:, None]
            self.steps.add(cases, imported, curves.periods.get("distancing"))
        if self.final_size:
            self.final_size.add_sizes(curves.sizes)

    def checks(self, tally: CurveTally) -> list[Check]:
        checks = self.steps.checks(tally.runs, tally.complete) if self.steps else []
        if self.final_size and tally.outcomes[EXTINCT] < tally.runs:
            note = "some runs had not ended; raise duration or max_cases"
            checks.append(Check(MajorOutbreaks.SUBJECT, note=note))
        elif self.final_size:
            checks += self.final_size.checks_of_ended_runs(tally.runs)
        return checks + self.unmade
