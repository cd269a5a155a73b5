"""The model with its force of infection held still, which makes it linear.

States here are shares of N with a last entry of 1, which is what lets births be linear too.
"""

import networkx as nx
import numpy as np
import scipy

from abm.compartments.pulses import move_share
from abm.compartments.roles import reachable
from abm.compartments.system import OUTSIDE, System


def pool_shares(system: System, state: np.ndarray) -> np.ndarray:
    """The share of N in each pool, and then 1."""
    return system.pool_sizes(state[: len(system.names)] * system.people) / system.people


def generator(system: System, rates: np.ndarray, infectious: np.ndarray) -> np.ndarray:
    """The matrix A of x' = Ax, with these shares of people infectious."""
    source, _, by, *_ = system.reactions
    size = len(system.names)
    matrix = np.zeros((size + 1, size + 1))
    strengths = rates * np.append(infectious[:size], 1)[by]
    matrix[:size] = (system.changes.T * strengths) @ np.eye(size + 1)[source]
    return matrix


def limit(matrix: np.ndarray, start: np.ndarray) -> np.ndarray | None:
    """Where x' = Ax settles, or None if it grows for ever."""
    left, values, right = scipy.linalg.svd(matrix)
    still = values <= 1e-13 * values.max()
    conserved = left[:, still].T
    resting = right[still].T
    overlap = conserved @ resting
    if scipy.linalg.svdvals(overlap).min() < 1e-9:
        return None
    state = resting @ np.linalg.solve(overlap, conserved @ start)
    return np.where(state < 1e-14, 0, state)


def pulsed_average(
    system: System, matrix: np.ndarray, start: np.ndarray, every: float
) -> np.ndarray | None:
    """The mean state between pulses, once each period is like the last."""
    size = len(matrix)
    identity = np.eye(size)
    pulse = identity.copy()
    move_share(system.timeline.pulse, identity, pulse)
    # The top right block of this exponential is the mean of exp(At) over a period (Van Loan 1978).
    blocks = np.block([[matrix * every, identity], [np.zeros((size, 2 * size))]])
    mean = scipy.linalg.expm(blocks)[:size, size:]
    # exp(AT) - 1 is AT times the mean, which keeps its digits when the period is short.
    over_a_period = matrix * every @ mean
    after_pulse = limit(pulse @ over_a_period + pulse - identity, start)
    return None if after_pulse is None else mean @ after_pulse


def reproduction_number(
    system: System, rates: np.ndarray, state: np.ndarray, present: np.ndarray | None = None
) -> float:
    """The largest eigenvalue of the next-generation matrix (Diekmann and others 1990).

    If the state leaves out some immune people, whom `among` still counts, `present` has them too.
    """
    source, target, by, infects, pool = system.reactions
    rates = rates / pool_shares(system, state if present is None else present)[pool]
    size = len(system.names)
    chosen = infects & (by != OUTSIDE)
    new = np.zeros((size, size))
    np.add.at(new, (target[chosen], by[chosen]), rates[chosen] * state[source[chosen]])
    moving = generator(system, rates, np.zeros(size))[:size, :size]
    relevant = _between_infection_and_transmission(system, new, moving)
    if not relevant:
        return 0.0
    among = np.ix_(relevant, relevant)
    if np.linalg.matrix_rank(moving[among]) < len(relevant):
        return np.inf
    next_generation = new[among] @ scipy.linalg.inv(-moving[among])
    return float(np.abs(scipy.linalg.eigvals(next_generation)).max())


def _between_infection_and_transmission(
    system: System, new: np.ndarray, moving: np.ndarray
) -> list[int]:
    """At these rates. A case may stay for ever in any other compartment, and R does not notice."""
    moves = nx.from_numpy_array(moving.T > 0, create_using=nx.DiGraph)
    healthy = set(moves) - system.roles.ill
    entered = np.flatnonzero(new.any(axis=1)).tolist()
    transmitting = np.flatnonzero(new.any(axis=0)).tolist()
    after = reachable(moves, entered, healthy)
    return sorted(after & reachable(moves.reverse(copy=False), transmitting, healthy))


def jacobian(system: System, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
    source, _, by, _, pool = system.reactions
    shares = pool_shares(system, state)[pool]
    rates = rates / shares
    per_infectious = system.changes.T * rates * state[source]
    through_force = per_infectious @ np.eye(len(state))[by]
    members = np.vstack([system.pools, np.zeros(len(system.names))])[pool]
    through_pools = -(per_infectious * state[by] / shares) @ members
    return (generator(system, rates, state)[:-1] + through_force)[:, :-1] + through_pools
