"""What checks an outbreak's runs as they arrive, chunk by chunk."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from abm.core.scope import Scope
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import Tally
from abm.validation.checks import Check, left_out


class Checker(ABC):
    SUBJECT: ClassVar[str]
    SCOPE: ClassVar[Scope]

    @classmethod
    def refusal(cls, outbreak: Outbreak) -> "NoTheory | None":
        """What stands in for this checker if the outbreak has a key that it does not handle."""
        keys = cls.SCOPE.beyond(outbreak)
        return NoTheory(cls.SUBJECT, left_out(keys)) if keys else None

    @abstractmethod
    def add(self, counts: np.ndarray) -> None:
        """Take in some runs' cases per generation."""

    @abstractmethod
    def checks(self, tally: Tally) -> list[Check]:
        """Judge all the runs taken in."""


class NoTheory(Checker):
    def __init__(self, subject: str, reason: str) -> None:
        self.check = Check(subject, note=reason)

    def add(self, counts: np.ndarray) -> None:
        """There is nothing to compare them with."""

    def checks(self, tally: Tally) -> list[Check]:
        return [self.check]


def checked_generations(last: int) -> list[int]:
    """Every one of the first 20, and ten more spread over the rest."""
    if last <= 20:
        return list(range(1, last + 1))
    later = np.geomspace(20, last, 11).round().astype(int).tolist()
    return sorted({*range(1, 21), *later})
