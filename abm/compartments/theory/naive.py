"""The population that R0 speaks of: the model's own, but never infected and never vaccinated."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from abm.compartments.roles import Some, reachable
from abm.compartments.system import OUTSIDE, System
from abm.compartments.theory import linear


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
    matrix = linear.generator(system, np.where(among_them, system.rates(), 0), np.zeros(len(state)))
    settled = linear.limit(matrix, np.append(state, 1))
    for population in system.roles.populations:
        own = sorted(population & naive)
        if settled is not None and settled[own].any():
            state[own] = state[own].sum() * settled[own] / settled[own].sum()
    return state
