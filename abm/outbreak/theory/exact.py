"""What a theory offers if it knows the whole distribution of every generation."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

MAX_TERMS = 2**20


class Course(NamedTuple):
    """For each generation."""

    mean: np.ndarray
    variance: np.ndarray
    extinct: np.ndarray
    """The chance that it has no cases."""


class ExactTheory(ABC):
    @property
    @abstractmethod
    def course(self) -> Course: ...

    @property
    @abstractmethod
    def mean_size(self) -> float:
        """The expected total, however long it takes."""

    @abstractmethod
    def pmf(self, generation: int, terms: int | None) -> np.ndarray:
        """The chance of 0, 1, 2, ... cases in the generation: so many terms, or all that matter."""

    @abstractmethod
    def size_pmf(self, terms: int) -> np.ndarray:
        """The chance of ending, however late, with 0, 1, 2, ... cases in all."""

    @abstractmethod
    def fourth_cumulants(self) -> np.ndarray:
        """For each generation: what says how far a sample's variance may stray."""
