"""Which checks an outbreak with groups or households can be put to, besides those of its total."""

from typing import Protocol

import numpy as np

from abm.outbreak.breakdown import Breakdown
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import structured
from abm.outbreak.theory.calendar import timeless
from abm.outbreak.theory.offspring import is_steady
from abm.validation.between_groups import InfectionsPerCase, WhomInfected
from abm.validation.checks import Check, left_out
from abm.validation.finite import MajorOutbreaks
from abm.validation.major_breakdown import MajorBreakdown
from abm.validation.within_households import WithinHouseholds


class BreakdownChecker(Protocol):
    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None: ...

    def checks(self) -> list[Check]: ...


class StructuredChecks:
    def __init__(self, outbreak: Outbreak, major: MajorOutbreaks | None, ceiling: int) -> None:
        """A run that reaches the `ceiling` stops in the middle of a generation."""
        self._always: list[BreakdownChecker] = []
        self._if_ended: list[BreakdownChecker] = [MajorBreakdown(major)] if major else []
        self._unless_cut_short: list[BreakdownChecker] = []
        self._unmade: list[Check] = []
        self._ceiling = ceiling
        self._largest = 0
        if len(outbreak.group_names) > 1 and not outbreak.people:
            if keys := WhomInfected.SCOPE.beyond(outbreak):
                self._unmade.append(Check(WhomInfected.SUBJECT, note=left_out(keys)))
            else:
                self._always.append(WhomInfected(outbreak))
        if reason := _why_cases_differ(outbreak):
            self._unmade.append(Check(InfectionsPerCase.SUBJECT, note=reason))
        elif outbreak.households:
            self._if_ended += [InfectionsPerCase(outbreak), WithinHouseholds(outbreak)]
        elif outbreak.duration is None:
            self._unless_cut_short.append(InfectionsPerCase(outbreak))
        else:
            self._if_ended.append(InfectionsPerCase(outbreak))

    def add(self, sizes: np.ndarray, breakdown: Breakdown) -> None:
        self._largest = max(self._largest, sizes.max())
        for checker in [*self._always, *self._if_ended, *self._unless_cut_short]:
            checker.add(sizes, breakdown)

    def checks(self, all_ended: bool) -> list[Check]:
        checkers = list(self._always)
        unmade = list(self._unmade)
        if all_ended:
            checkers += self._if_ended
        elif self._if_ended:
            unmade.append(Check("each group or household", note="some runs had not ended"))
        if self._largest < self._ceiling:
            checkers += self._unless_cut_short
        elif self._unless_cut_short:
            unmade.append(Check(InfectionsPerCase.SUBJECT, note="capped runs would bias it"))
        return [check for checker in checkers for check in checker.checks()] + unmade


def _why_cases_differ(outbreak: Outbreak) -> str | None:
    """Why the cases of one group are not all alike and independent, if they are not."""
    if outbreak.dated_controls:
        return "a control starts or stops"
    if reason := structured.obstacle(timeless(outbreak)):
        return reason
    return None if is_steady(outbreak) else "distancing starts on the way"
