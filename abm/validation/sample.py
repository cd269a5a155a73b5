"""The cases and contacts of some replayed runs, one run after another.

They are what those runs' trees hold, as arrays.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.dates import Dated, just_after
from abm.outbreak.features import groups, households, natural_history
from abm.outbreak.history import AnyHistory, CalendarHistory, History, kept_contacts
from abm.outbreak.parameters import Outbreak
from abm.outbreak.rules import NOBODY, Outcome
from abm.trees import forest

HAIR = 1e-9
"""Times that differ by no more than this share may be the same, but for rounding."""


class Cases(NamedTuple):
    run: np.ndarray
    number: np.ndarray
    """In its run, from 1."""
    infector: np.ndarray
    """A row of these."""
    person: np.ndarray
    group: np.ndarray
    time: np.ndarray
    onset: np.ndarray
    """Infinite if it has none, as is `isolated_at`."""
    isolated_at: np.ndarray
    traced: np.ndarray
    household: np.ndarray
    dies: np.ndarray
    """Empty if the outbreak has no fatality, as `household` is without households."""

    @property
    def falls_ill(self) -> np.ndarray:
        return np.isfinite(self.onset)

    @property
    def onset_or_time(self) -> np.ndarray:
        """With the time of infection in place of an onset that never comes."""
        return np.where(self.falls_ill, self.onset, self.time)


class Contacts(NamedTuple):
    """In the order in which they were made, and with the arrivals of imports."""

    run: np.ndarray
    case: np.ndarray
    """A row of the cases, or NOBODY for an arrival."""
    person: np.ndarray
    group: np.ndarray
    time: np.ndarray
    at_home: np.ndarray
    vaccinated: np.ndarray
    outcome: np.ndarray
    cases_so_far: np.ndarray
    """In its run. By generation, up to the end of its case's."""

    @property
    def is_arrival(self) -> np.ndarray:
        return self.case == NOBODY

    @property
    def is_outside(self) -> np.ndarray:
        """Made by a case, outside its home."""
        return ~self.is_arrival & ~self.at_home


class TreeSample:
    def __init__(self, outbreak: Outbreak, runs: Sequence[AnyHistory]) -> None:
        self.outbreak = outbreak
        self.runs = runs
        self.sizes = np.array([len(run.cases) for run in runs])
        self.first_rows = np.cumsum(self.sizes) - self.sizes
        self.cases = self._cases()
        self.contacts = self._contacts()

    def _cases(self) -> Cases:
        def column(name: str) -> np.ndarray:
            return np.concatenate([run.cases[name] for run in self.runs])

        run = np.repeat(np.arange(len(self.runs)), self.sizes)
        outbreak = self.outbreak
        onset = column("time")
        if outbreak.incubation or outbreak.asymptomatic:
            disease = outbreak.natural_history
            onsets_of = natural_history.onsets_of.suited_to(len(run))
            onset = np.concatenate([onsets_of(disease, run.key, run.cases) for run in self.runs])
        return Cases(
            run=run,
            number=1 + np.arange(len(run)) - self.first_rows[run],
            infector=self._rows(run, column("infector")),
            person=column("person"),
            group=groups.groups_of(self.outbreak, column("person")),
            time=column("time"),
            onset=onset,
            isolated_at=column("isolated_at"),
            traced=column("traced"),
            household=self._of_trees(households.columns, "household"),
            dies=self._of_trees(groups.columns, "dies"),
        )

    def _of_trees(self, columns: Callable[..., dict], name: str) -> np.ndarray:
        """One of a feature's `columns`, or nothing if this outbreak's trees lack it."""
        tables = (columns(self.outbreak, run.key, run.cases) for run in self.runs)
        if name not in (first := next(tables)):
            return np.empty(0)
        return np.concatenate([first[name], *(table[name] for table in tables)])

    def _contacts(self) -> Contacts:
        tables = [kept_contacts(run) for run in self.runs]

        def column(name: str) -> np.ndarray:
            return np.concatenate([table[name] for table in tables])

        run = np.repeat(np.arange(len(tables)), list(map(len, tables)))
        at_home = np.zeros(len(run), bool)
        if self.outbreak.households:
            homes = self.outbreak.host_population.mixing.homes
            were_at_home = households.were_at_home.suited_to(len(run))
            each = zip(self.runs, tables, strict=True)
            at_home = np.concatenate([were_at_home(homes, r.key, r.cases, t) for r, t in each])
        case = self._rows(run, column("case"))
        return Contacts(
            run=run,
            case=case,
            person=column("person"),
            group=groups.groups_of(self.outbreak, column("person")),
            time=column("time"),
            at_home=at_home & (case != NOBODY),
            vaccinated=column("vaccinated"),
            outcome=column("outcome"),
            cases_so_far=np.concatenate([self._cases_so_far(run) for run in self.runs]),
        )

    def _rows(self, run: np.ndarray, rows_in_run: np.ndarray) -> np.ndarray:
        return np.where(rows_in_run == NOBODY, NOBODY, self.first_rows[run] + rows_in_run)

    def _cases_so_far(self, run: AnyHistory) -> np.ndarray:
        contacts = kept_contacts(run)
        if isinstance(run, History):
            return np.cumsum(run.counts)[run.generations[contacts["case"]]]
        infected = contacts["outcome"] == Outcome.INFECTED
        return self.outbreak.seeds + np.cumsum(infected) - infected

    @cached_property
    def generations(self) -> np.ndarray:
        """Of the cases."""
        return forest.depths(self.cases.infector)

    def of_case(self, values: np.ndarray) -> np.ndarray:
        """For each contact, the one of these that is its case's. An arrival's means nothing."""
        return forest.of_parents(values, self.contacts.case, False)

    def per_case(self, counted: np.ndarray) -> np.ndarray:
        """For each case, how many of its contacts are `counted`."""
        rows = self.contacts.case[counted & (self.contacts.case != NOBODY)]
        return np.bincount(rows, minlength=len(self.cases.run))

    @cached_property
    def horizon(self) -> float:
        """By the calendar, the time up to which every run has made all its contacts."""
        capped = [run.end for run in self.runs if isinstance(run, CalendarHistory) and run.capped]
        if capped:
            return math.nextafter(min(capped) * (1 - HAIR), -math.inf)
        return just_after(float(self.outbreak.times[-1]))

    @cached_property
    def followed_until(self) -> np.ndarray:
        """For each case, the time up to which it has made all its contacts.

        It is the same for every run, as one's own cap would come sooner where cases met more.
        """
        if self.outbreak.duration is not None:
            return np.full(len(self.cases.run), self.horizon)
        unfinished = np.concatenate([run.unfinished for run in self.runs])
        return np.where(unfinished, -math.inf, math.inf)

    # People who may be met again

    def identities(self, run: np.ndarray, person: np.ndarray) -> np.ndarray:
        """A number for each person of each run, in a finite population."""
        return run * self.outbreak.people + person

    def case_rows(self, identities: np.ndarray) -> np.ndarray:
        """Each person's first row of the cases, or -1 if they never were one."""
        of_cases = pd.Index(self.identities(self.cases.run, self.cases.person))
        first = np.flatnonzero(~of_cases.duplicated())
        return np.append(first, -1)[of_cases[first].get_indexer(identities)]

    @cached_property
    def met_a_case(self) -> np.ndarray:
        """Whether each contact was with somebody who had been infected."""
        contacts = self.contacts
        if not self.outbreak.people:
            return np.zeros(len(contacts.run), bool)
        rows = self.case_rows(self.identities(contacts.run, contacts.person))
        return np.append(self.cases.number, math.inf)[rows] <= contacts.cases_so_far

    def first_among(self, chosen: np.ndarray) -> np.ndarray:
        """Which of the `chosen` contacts are the first of those with their person."""
        if not self.outbreak.people:
            return chosen
        people = self.identities(self.contacts.run[chosen], self.contacts.person[chosen])
        first = chosen.copy()
        first[chosen] = ~pd.Index(people).duplicated()
        return first

    # When a control was in force

    def time_of_case(self, number: int) -> np.ndarray:
        """In each run, or infinity if it had too few or the number is 0."""
        times = np.full(len(self.runs), math.inf)
        chosen = self.cases.number == number
        times[self.cases.run[chosen]] = self.cases.time[chosen]
        return times

    def period(self, control: Dated) -> tuple[np.ndarray, np.ndarray]:
        """Its start and stop in each run."""
        start, stop = self._period_by_time(control)
        return start, np.minimum(stop, self.time_of_case(control.dates.stop_case))

    def _period_by_time(self, control: Dated) -> tuple[np.ndarray, np.ndarray]:
        dates = control.dates
        start = np.minimum(dates.start, self.time_of_case(dates.start_case))
        return start, np.minimum(dates.stop, start + dates.lasts)

    def under(self, control: Dated) -> np.ndarray:
        """Which contacts were made while it was in force. Their order settles a tie in time."""
        contacts = self.contacts
        if not control.dated:
            return np.ones(len(contacts.run), bool)
        start, stop = self._period_by_time(control)
        now = just_after(contacts.time)
        by_time = (start[contacts.run] <= now) & (now < stop[contacts.run])
        has_started = contacts.cases_so_far >= control.dates.start_case
        has_stopped = contacts.cases_so_far >= (control.dates.stop_case or math.inf)
        return by_time & has_started & ~has_stopped
