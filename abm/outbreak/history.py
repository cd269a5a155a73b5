"""The record of one run, which both engines keep in one form."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.clock import Clock
from abm.core.errors import InputError
from abm.core.frames import TEXT
from abm.core.kernels import record_type
from abm.outbreak.parameters import Limits, Outbreak
from abm.outbreak.rules import Outcome
from abm.trees.attributes import Columns

MAX_KEPT_CONTACTS = 5_000_000
OUTCOMES = ["extinct", "ongoing", "capped"]
EXTINCT, ONGOING, CAPPED = range(3)
NO_KEYS = np.empty(0, np.int64)

# `key` is the infecting contact's, or an index case's own. `infector` and `case` are rows of CASE.
CASE = record_type(
    key="i8", time="f8", isolated_at="f8", person="i4", infector="i4", vaccinated="?", traced="?"
)
CONTACT = record_type(key="i8", time="f8", case="i4", person="i4", vaccinated="?", outcome="i1")

STOPPED_BY = {
    Outcome.BLOCKED: "vaccine",
    Outcome.DISTANCED: "distancing",
    Outcome.ISOLATED: "isolation",
    Outcome.PREVENTED: "control",
}


class Keep(IntEnum):
    """Which contacts a history must have: those with this outcome or a higher one."""

    ALL = min(Outcome)
    STOPPED = min(STOPPED_BY)
    NONE = max(Outcome) + 1


class Additions(NamedTuple):
    """What a user's own code adds to a run."""

    has_agent: bool
    has_controls: bool
    prevented_by: dict[int, str]
    """The name of the control that prevented each of these contacts, by its key."""
    attributes: Columns


NO_ADDITIONS = Additions(False, False, {}, {})


class History(NamedTuple):
    """Of a run that went by generation."""

    counts: np.ndarray
    """Cases per generation. A run that died out ends with one empty generation."""
    cases: np.ndarray
    contacts: np.ndarray | None
    limits: Limits
    key: int
    added: Additions = NO_ADDITIONS

    @property
    def generations(self) -> np.ndarray:
        """Each case's generation."""
        return np.arange(len(self.counts)).repeat(self.counts)

    @property
    def ended(self) -> bool:
        return self.counts[-1] == 0

    @property
    def capped(self) -> bool:
        return len(self.cases) >= self.limits.max_cases

    @property
    def cut_short(self) -> bool:
        """Whether it stopped in the middle of a generation."""
        return len(self.cases) >= self.limits.ceiling

    @property
    def unfinished(self) -> np.ndarray:
        """Which cases had not made all their contacts when it stopped."""
        last = len(self.counts) - 1
        return self.generations >= (last - 1 if self.cut_short else last)

    @property
    def max_cases(self) -> int:
        return self.limits.max_cases

    def extent(self, outbreak: Outbreak) -> str:
        return f"generation {len(self.counts) - 1:,}"

    def followed_until(self, outbreak: Outbreak) -> np.ndarray:
        """For each unfinished case, the soonest that it could have infected anybody."""
        soonest = 0.0 if outbreak.times_vary else outbreak.natural_history.generation_time.scale
        return np.where(self.unfinished, self.cases["time"] + soonest, np.nan)

    def as_far_as_it_went(self, outbreak: Outbreak) -> Outbreak:
        """A capped run says nothing about the generations that it never finished."""
        if not self.capped:
            return outbreak
        return outbreak.model_copy(update={"generations": max(len(self.counts) - 2, 0)})


class CalendarHistory(NamedTuple):
    """Of a run that went by the calendar. Its cases are in the order of time."""

    cases: np.ndarray
    contacts: np.ndarray | None
    key: int
    outcome: int
    end: float
    """The time up to which it was followed."""
    added: Additions = NO_ADDITIONS

    @property
    def ended(self) -> bool:
        return self.outcome == EXTINCT

    @property
    def capped(self) -> bool:
        return self.outcome == CAPPED

    @property
    def cut_short(self) -> bool:
        return self.capped

    @property
    def unfinished(self) -> np.ndarray:
        return np.full(len(self.cases), not self.ended)

    def extent(self, outbreak: Outbreak) -> str:
        return Clock.of(outbreak).name(self.end)

    def followed_until(self, outbreak: Outbreak) -> np.ndarray:
        until = self.end
        if not (outbreak.times_vary or self.capped):  # Nobody is due before the next generation.
            until = self.cases["time"].max() + outbreak.natural_history.generation_time.scale
        return np.where(self.unfinished, until, np.nan)

    def as_far_as_it_went(self, outbreak: Outbreak) -> Outbreak:
        return outbreak.model_copy(update={"duration": self.end})


AnyHistory = History | CalendarHistory


def kept_contacts(run: AnyHistory) -> np.ndarray:
    return np.empty(0, CONTACT) if run.contacts is None else run.contacts


def what_stopped(run: AnyHistory) -> pd.Series:
    """For the key of each kept contact, the vaccine or the name of the control that stopped it."""
    contacts = kept_contacts(run)
    causes = pd.Series(contacts["outcome"], contacts["key"]).map(STOPPED_BY).astype(TEXT)
    own = pd.Series(run.added.prevented_by, dtype=TEXT).reindex(causes.index)
    return causes.mask(contacts["outcome"] == Outcome.PREVENTED, own)


def too_many_contacts(kept: int) -> None:
    if kept >= MAX_KEPT_CONTACTS:
        raise InputError(f"this run has over {MAX_KEPT_CONTACTS:,} contacts, too many to keep")


def too_many_waiting(waiting: int, most: int) -> None:
    if waiting >= most:
        raise InputError(
            f"a run has over {most:,} contacts still to come, this engine's limit. Lower max_cases"
        )
