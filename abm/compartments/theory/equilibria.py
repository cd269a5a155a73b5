"""The states in which a model can rest: free of the disease, or with it endemic."""

from functools import cached_property
from typing import TypedDict

import numpy as np
import scipy

from abm.compartments.flows import Values
from abm.compartments.system import System
from abm.compartments.theory import linear
from abm.compartments.theory.naive import put_back

NOBODY = 1e-10


class Equilibrium(TypedDict):
    kind: str
    stable: bool
    state: dict[str, float]


class DiseaseFree:
    """The model with nobody infected."""

    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def start(self) -> np.ndarray:
        """The start, with each case put back among the susceptible people whom it came from."""
        roles = self.system.roles
        susceptible = set(np.flatnonzero(roles.susceptible).tolist())
        occupied = {each for each in susceptible if self.system.start[each]}
        homes = {each for part in roles.populations for each in (part & occupied or part)}
        state = put_back(self.system, roles.ill, homes)
        return np.append(np.where(roles.infected, 0, state), 1)

    def settled(self, rates: np.ndarray, every: float | None = None) -> np.ndarray | None:
        """In the long run, averaged between pulses `every` so often. None if it grows for ever."""
        uninfected = np.where(self.system.reactions.infects, 0, rates)
        matrix = linear.generator(self.system, uninfected, np.zeros_like(self.start))
        if every:
            return linear.pulsed_average(self.system, matrix, self.start, every)
        return linear.limit(matrix, self.start)

    def reproduction_number(
        self, changes: Values | None = None, every: float | None = None
    ) -> float:
        """In the long run, after these changes to the parameters and to the pulses' interval."""
        rates = self.system.rates(changes)
        pulse = self.system.model.pulse
        state = self.settled(rates, every or (pulse.every if pulse else None))
        return linear.reproduction_number(
            self.system, rates, self.start if state is None else state
        )


def equilibria_of(system: System) -> list[Equilibrium]:
    rates = system.rates()
    free = None if system.imports else DiseaseFree(system).settled(rates)
    found = []
    for kind, state in [("disease-free", free), ("endemic", _endemic(system, rates))]:
        if state is not None:
            growth = np.linalg.eigvals(linear.jacobian(system, rates, state)).real.max()
            counts = system.merged(state[:-1]) * system.people
            people = dict(zip(system.whole.names, counts.tolist(), strict=True))
            stable = bool(growth <= 1e-12 * rates.max())
            found.append(Equilibrium(kind=kind, stable=stable, state=people))
    return found


def _endemic(system: System, rates: np.ndarray) -> np.ndarray | None:
    """A state that, held as the force of infection, leads back to itself."""
    start = np.append(system.start / system.people, 1)
    infectious = sorted(system.roles.infectious)
    count = len(infectious)

    def levels_in(state: np.ndarray) -> np.ndarray:
        """What the force depends on: the share in each infectious compartment, then each pool."""
        return np.append(state[infectious], system.pools @ state[:-1])

    def settled(levels: np.ndarray) -> np.ndarray:
        force = np.zeros(len(system.names))
        force[infectious] = np.abs(levels[:count])
        pools = np.append(np.maximum(levels[count:], NOBODY), 1)
        matrix = linear.generator(system, rates / pools[system.reactions.pool], force)
        state = linear.limit(matrix, start)
        return np.zeros_like(start) if state is None else state

    def misfit(levels: np.ndarray) -> np.ndarray:
        gaps = levels_in(settled(levels)) - levels
        gaps[:count] /= np.abs(levels[:count]).sum()
        return gaps

    levels = np.ones(count + len(system.pools))
    for _ in range(60):
        levels = levels_in(settled(levels))
        if levels[:count].sum() < NOBODY:
            return None
    solution = scipy.optimize.root(misfit, levels, tol=1e-13)
    if np.abs(solution.fun).max() < 1e-7 and solution.x[:count].sum() > NOBODY:
        return settled(solution.x)
    return None
