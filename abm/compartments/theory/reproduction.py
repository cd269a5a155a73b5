"""Reproduction numbers, and the states at which they are taken: naive, disease-free and endemic.

With its force of infection held still, a model is linear. States here are shares of N with a last
entry of 1, which is what lets births be linear too.
"""

from functools import cached_property
from typing import NamedTuple, TypedDict

import networkx as nx
import numpy as np
import scipy

from abm.compartments.flows import Values
from abm.compartments.roles import Some, reachable
from abm.compartments.system import OUTSIDE, System
from abm.compartments.timeline import move_share

NOBODY = 1e-10


# The linear model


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


def steady_state(matrix: np.ndarray, start: np.ndarray) -> np.ndarray | None:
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
    after_pulse = steady_state(pulse @ over_a_period + pulse - identity, start)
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


def separate_infections(system: System) -> list[Some]:
    """The sets of infected compartments that each keep up an infection, as two strains do."""
    _, target, by, infects, _ = system.reactions
    chosen = infects & (by != OUTSIDE)
    infections = list(zip(by[chosen].tolist(), target[chosen].tolist(), strict=True))
    leads_to = nx.DiGraph(system.roles.moves.subgraph(system.roles.ill))
    leads_to.add_edges_from(infections)
    parts = sorted(nx.strongly_connected_components(leads_to), key=min)
    return [part for part in parts if any(part.issuperset(each) for each in infections)]


def rates_of_only(system: System, rates: np.ndarray, compartments: Some) -> np.ndarray:
    """The rates, were the people of these compartments the only ones to infect anybody."""
    _, _, by, infects, _ = system.reactions
    return np.where(infects & ~np.isin(by, list(compartments)), 0, rates)


def jacobian(system: System, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
    source, _, by, _, pool = system.reactions
    shares = pool_shares(system, state)[pool]
    rates = rates / shares
    per_infectious = system.changes.T * rates * state[source]
    through_force = per_infectious @ np.eye(len(state))[by]
    members = np.vstack([system.pools, np.zeros(len(system.names))])[pool]
    through_pools = -(per_infectious * state[by] / shares) @ members
    return (generator(system, rates, state)[:-1] + through_force)[:, :-1] + through_pools


# The population that R0 speaks of: never infected and never vaccinated


class Naive(NamedTuple):
    compartments: Some
    protected: Some
    """The other susceptible compartments, apart from those that only follow an infection."""
    unclear: Some
    """Susceptible compartments that could be groups as well as vaccinated people."""


def find_naive(system: System) -> Naive:
    roles = system.roles
    naive = Naive(set(), set(), set())
    for population in roles.populations:
        candidates = _before_any_infection(system, population)
        chosen: Some | None = candidates
        if roles.vaccinated is not None:
            chosen = candidates - roles.vaccinated
        elif len(candidates) > 1:
            chosen = _unprotected(system, candidates)
        if chosen is None:
            naive.unclear.update(candidates)
        else:
            naive.compartments.update(chosen)
            naive.protected.update(candidates - chosen)
    return naive


def _healthy_moves(system: System) -> nx.DiGraph:
    moves = nx.DiGraph(system.roles.moves)
    if system.model.pulse:
        moves.add_edge(*system.model.pulse_ends)
    return moves


def _before_any_infection(system: System, population: Some) -> Some:
    """Leaves out those, such as a partly immune R, that only an infection or a quarantine leads to.

    In a model such as SIRS that is true of S too, so the most susceptible of them always stays.
    """
    roles = system.roles
    moves = _healthy_moves(system)
    after_contact = roles.ill | {target for _, target in roles.contagions}
    afterwards = reachable(moves, after_contact, barred=set())
    never_entered = set(moves) - afterwards
    roots = (never_entered | roles.born_into) - roles.ill
    risks = _risks(system).sum(axis=(1, 2))
    roots.add(max(population, key=lambda each: risks[each]))
    return population & reachable(moves, roots, barred=roles.ill)


def _risks(system: System) -> np.ndarray:
    """The rate of infection from each compartment, to each, by each."""
    source, target, by, infects, _ = system.reactions
    chosen = infects & (by != OUTSIDE)
    risks = np.zeros((len(system.names),) * 3)
    np.add.at(risks, (source[chosen], target[chosen], by[chosen]), system.rates()[chosen])
    return risks


def _unprotected(system: System, candidates: Some) -> Some | None:
    """The one of several compartments whose people have had no vaccine, if the flows show it."""
    roles = system.roles
    moves = _healthy_moves(system)
    first = min(candidates)
    if not candidates <= reachable(moves.to_undirected().to_directed(), {first}, roles.ill):
        return None
    risks = _risks(system)
    for each in sorted(candidates):
        if all((risks[other] <= risks[each]).all() for other in candidates):
            return {each}
    occupied = candidates & (roles.born_into | set(np.flatnonzero(system.start).tolist()))
    if len(occupied) > 1 or not candidates <= reachable(moves, occupied, roles.ill):
        return None
    (origin,) = occupied
    from_each_infectious = risks.sum(axis=1)
    is_riskiest = (from_each_infectious[list(candidates)] <= from_each_infectious[origin]).all()
    return occupied if is_riskiest else None


def put_back(system: System, leaving: Some, homes: Some) -> np.ndarray:
    """The start as shares, with the people of some compartments back in the homes they came from.

    Where they could have come from several, they are shared out as the people there are.
    """
    start = system.start / system.people
    state = start.copy()
    for compartment in leaving:
        if start[compartment] and (origins := origins_of(system, compartment, homes)):
            weights = start[origins] if start[origins].any() else np.ones(len(origins))
            state[origins] += start[compartment] * weights / weights.sum()
            state[compartment] = 0
    return state


def origins_of(system: System, compartment: int, homes: Some) -> list[int]:
    """The nearest homes that lead to the compartment, or else that are linked to it at all."""
    routes = _healthy_moves(system)
    routes.add_edges_from(system.roles.contagions)
    upstream = _nearest(routes.reverse(copy=False), compartment, homes)
    return upstream or _nearest(routes.to_undirected(), compartment, homes)


def _nearest(routes: nx.Graph, compartment: int, homes: Some) -> list[int]:
    steps = nx.single_source_shortest_path_length(routes, compartment)
    fewest = min((steps[home] for home in homes if home in steps), default=None)
    return [home for home in sorted(homes) if home in steps and steps[home] == fewest]


def naive_state(system: System, naive: Some) -> np.ndarray:
    """Everybody is in these compartments: as births, deaths and moves among them share them out."""
    everybody = set(range(len(system.names)))
    state = put_back(system, everybody - naive, naive)
    source, target, by, *_ = system.reactions
    within = np.append(system.roles.mask(naive), True)
    among_them = within[source] & within[target] & (by == OUTSIDE)
    matrix = generator(system, np.where(among_them, system.rates(), 0), np.zeros(len(state)))
    settled = steady_state(matrix, np.append(state, 1))
    for population in system.roles.populations:
        own = sorted(population & naive)
        if settled is not None and settled[own].any():
            state[own] = state[own].sum() * settled[own] / settled[own].sum()
    return state


# The states in which a model can rest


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
        matrix = generator(self.system, uninfected, np.zeros_like(self.start))
        if every:
            return pulsed_average(self.system, matrix, self.start, every)
        return steady_state(matrix, self.start)

    def reproduction_number(
        self, changes: Values | None = None, every: float | None = None
    ) -> float:
        """In the long run, after these changes to the parameters and to the pulses' interval."""
        rates = self.system.rates(changes)
        pulse = self.system.model.pulse
        state = self.settled(rates, every or (pulse.every if pulse else None))
        return reproduction_number(self.system, rates, self.start if state is None else state)


def equilibria_of(system: System) -> list[Equilibrium]:
    rates = system.rates()
    free = None if system.imports else DiseaseFree(system).settled(rates)
    found = []
    for kind, state in [("disease-free", free), ("endemic", _endemic(system, rates))]:
        if state is not None:
            growth = np.linalg.eigvals(jacobian(system, rates, state)).real.max()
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
        matrix = generator(system, rates / pools[system.reactions.pool], force)
        state = steady_state(matrix, start)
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
