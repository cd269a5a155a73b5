"""What can happen to individuals, and the record that both agent engines keep of it."""

from typing import NamedTuple

import numpy as np

from abm.compartments.flows import Values
from abm.compartments.system import OUTSIDE, Reactions, System
from abm.core.errors import InputError
from abm.core.kernels import record_type

NOBODY = -1
MAX_TREE_CASES = 10_000_000
INFECTION = record_type(time="f8", person="i4", infector="i4", source="i1")


class Record(NamedTuple):
    """One run."""

    path: np.ndarray
    """The compartments, then the infections so far, at each reported time."""
    happened: np.ndarray
    """How often each event happened. The last entry counts the people moved by pulses."""
    exposure: np.ndarray
    """Each event's `speed` summed over time. The last entry counts the people offered a pulse."""
    infections: np.ndarray


class Events:
    """The reactions, as individuals live them.

    Where births exactly balance deaths, each death is at once followed by a birth, so that there
    are always N people. Otherwise births and deaths are independent.
    """

    def __init__(self, system: System) -> None:
        fractional = system.start != np.round(system.start)
        if fractional.any():
            raise InputError(
                f"initial.{system.names[fractional.argmax()]} is a fraction of a person, and "
                "agents need whole people. Give counts, or set population to scale the shares"
            )
        self.system = system
        self.reactions = system.reactions
        self.newborn = system.reactions.source == OUTSIDE
        """Whether each event brings in somebody new."""
        self._origins = np.arange(len(self.newborn))
        """Which of the system's reactions each event is."""
        if self._births_balance_deaths():
            self._join_births_to_deaths()

    def _births_balance_deaths(self) -> bool:
        model = self.system.model
        source, target, _, _ = self.system.reactions
        # The balance has to hold however the uncertain parameters are drawn.
        trials = {
            name: model.parameters[name] * np.array([1, 1 / (i + 2)])
            for i, name in enumerate(model.uncertain)
        }
        rates = np.atleast_2d(self.system.rates(trials))
        births = rates[:, source == OUTSIDE].sum(axis=1)
        return bool(births.any()) and all(
            np.allclose(rates[:, (source == i) & (target == OUTSIDE)].sum(axis=1), births, 1e-12, 0)
            for i in range(len(self.system.names))
        )

    def _join_births_to_deaths(self) -> None:
        """Each birth becomes one event for each compartment: a death there, and then that birth."""
        compartments = len(self.system.names)
        births = np.flatnonzero(self.newborn)
        among_the_living = np.flatnonzero(~self.newborn & (self.reactions.target != OUTSIDE))
        self._origins = np.concatenate([among_the_living, np.repeat(births, compartments)])
        self.reactions = Reactions(*(column[self._origins] for column in self.reactions))
        self.newborn = self.newborn[self._origins]
        self.reactions.source[self.newborn] = np.tile(np.arange(compartments), len(births))

    def rates(self, changes: Values | None = None) -> np.ndarray:
        return self.system.rates(changes)[..., self._origins].copy()

    def labels(self) -> list[str]:
        names = [*self.system.names, "death"]
        sources, targets, _, _ = self.reactions
        return [
            f"{'birth' if newborn else names[source]} → {names[target]}"
            for source, target, newborn in zip(sources, targets, self.newborn, strict=True)
        ]
