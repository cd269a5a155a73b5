"""The model with its force of infection held still, which makes it linear.

States here are shares of N with a last entry of 1, which is what lets births be linear too.
"""

import numpy as np
from scipy import linalg

from abm.compartments.pulses import move_share
from abm.compartments.system import OUTSIDE, System


def generator(system: System, rates: np.ndarray, infectious: np.ndarray) -> np.ndarray:
    """The matrix A of x' = Ax, with these shares of people infectious."""
    source, _, by, _ = system.reactions
    size = len(system.names)
    matrix = np.zeros((size + 1, size + 1))
    strengths = rates * np.append(infectious[:size], 1)[by]
    matrix[:size] = (system.changes.T * strengths) @ np.eye(size + 1)[source]
    return matrix


def limit(matrix: np.ndarray, start: np.ndarray) -> np.ndarray | None:
    """Where x' = Ax settles, or None if it grows for ever."""
    left, values, right = linalg.svd(matrix)
    still = values <= 1e-13 * values.max()
    conserved = left[:, still].T
    resting = right[still].T
    overlap = conserved @ resting
    if linalg.svdvals(overlap).min() < 1e-9:
        return None
    state = resting @ np.linalg.solve(overlap, conserved @ start)
    return np.where(state < 1e-14, 0, state)


def pulsed_average(
    system: System, matrix: np.ndarray, start: np.ndarray, every: float
) -> np.ndarray | None:
    """The mean state between pulses, once each period is like the last."""
    size = len(matrix)
    pulse = np.eye(size)
    move_share(system.timeline.pulse, pulse, pulse)
    both = linalg.expm(np.block([[matrix * every, np.eye(size)], [np.zeros((size, 2 * size))]]))
    mean = both[:size, size:]
    # exp(AT) - 1 is AT times the mean, which keeps its digits when the period is short.
    after_pulse = limit(pulse @ (matrix * every @ mean) + pulse - np.eye(size), start)
    return None if after_pulse is None else mean @ after_pulse


def reproduction_number(system: System, rates: np.ndarray, state: np.ndarray) -> float:
    """The largest eigenvalue of the next-generation matrix."""
    source, target, by, infects = system.reactions
    infected = np.flatnonzero(system.infected)
    new = np.zeros((len(system.names),) * 2)
    chosen = infects & (by != OUTSIDE)
    np.add.at(new, (target[chosen], by[chosen]), rates[chosen] * state[source[chosen]])
    among = np.ix_(infected, infected)
    leaving = -generator(system, rates, np.zeros(len(state)))[among]
    if not new.any():
        return 0.0
    if np.linalg.matrix_rank(leaving) < len(infected):
        return np.inf
    return float(np.abs(linalg.eigvals(new[among] @ linalg.inv(leaving))).max())


def jacobian(system: System, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
    source, _, by, _ = system.reactions
    through_force = (system.changes.T * rates * state[source]) @ np.eye(len(state))[by]
    return (generator(system, rates, state)[:-1] + through_force)[:, :-1]
