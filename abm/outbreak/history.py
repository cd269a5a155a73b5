"""The record of one run, which both engines keep in one form."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from abm.core.errors import InputError
from abm.core.kernels import record_type
from abm.outbreak.parameters import Limits
from abm.outbreak.rules import Outcome

MAX_KEPT_CONTACTS = 5_000_000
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
}


class Keep(IntEnum):
    """Which contacts a history must have: those with this outcome or a higher one."""

    ALL = min(Outcome)
    STOPPED = min(STOPPED_BY)
    NONE = max(Outcome) + 1


class History(NamedTuple):
    counts: np.ndarray
    """Cases per generation. A run that died out ends with one empty generation."""
    cases: np.ndarray
    contacts: np.ndarray | None
    limits: Limits
    key: int

    @property
    def generations(self) -> np.ndarray:
        """Each case's generation."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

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
    def kept_contacts(self) -> np.ndarray:
        return np.empty(0, CONTACT) if self.contacts is None else self.contacts


def too_many_contacts(kept: int) -> None:
    if kept >= MAX_KEPT_CONTACTS:
        raise InputError(f"this run has over {MAX_KEPT_CONTACTS:,} contacts, too many to keep")
