"""Which checks an outbreak can be put to."""

from typing import Protocol

import numpy as np

from abm.outbreak.tally import Tally
from abm.outbreak.theory import OutbreakTheory, depletion
from abm.outbreak.theory.offspring import dependence
from abm.validation.checks import Check
from abm.validation.exact import ExactChecks
from abm.validation.finite import MajorOutbreaks, MeanField, ReedFrostSteps


class Checker(Protocol):
    def add(self, counts: np.ndarray) -> None:
        """Take in some runs' cases per generation."""

    def checks(self, tally: Tally) -> list[Check]:
        """Judge all the runs taken in."""


class NoTheory:
    def __init__(self, subject: str, reason: str) -> None:
        self.check = Check(subject, note=reason)

    def add(self, counts: np.ndarray) -> None:
        """There is nothing to compare them with."""

    def checks(self, tally: Tally) -> list[Check]:
        return [self.check]


def checkers_for(theory: OutbreakTheory, max_cases: int, seed: int) -> list[Checker]:
    outbreak = theory.outbreak
    if outbreak.generations == 0:
        return [NoTheory("these runs", "no generation was simulated")]
    if reason := dependence(outbreak):
        return [NoTheory("these runs", f"{reason}, so there is no exact theory")]
    checkers: list[Checker] = [
        ExactChecks(theory, max_cases, seed)
        if theory.exact
        else NoTheory("whole distributions", "there is no exact theory once people run out")
    ]
    if depletion.is_reed_frost(outbreak):
        checkers.append(ReedFrostSteps(theory, max_cases))
    if outbreak.people and not theory.exact:
        known = theory.final_share is not None
        checkers.append(
            MajorOutbreaks(theory) if known else NoTheory("final size", "no law applies")
        )
        if outbreak.population:
            checkers.append(MeanField(theory))
    return checkers
