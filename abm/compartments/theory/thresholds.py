"""How much vaccination brings R down to 1. A coverage above 1 means that none is enough."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from abm.compartments.roles import Some
from abm.compartments.system import System
from abm.compartments.theory.reproduction import DiseaseFree, Naive, origins_of, reproduction_number


class Threshold(NamedTuple):
    coverage: float | None
    note: str | None = None


def critical(r_at: Callable[[float], float]) -> float:
    """The coverage at which R is 1, given R at each coverage."""
    nobody = r_at(0)
    everybody = r_at(1)
    if nobody <= 1:
        return 0.0
    if everybody <= 1 and math.isinf(nobody):
        return 1.0
    if everybody <= 1:
        return scipy.optimize.brentq(lambda coverage: r_at(coverage) - 1, 0, 1, xtol=1e-14)
    helps = nobody - everybody > 1e-12 * nobody
    return (nobody - 1) / (nobody - everybody) if helps else math.inf


def has_coverage(system: System) -> bool:
    """Whether some flow is split by a parameter of that name."""
    return any("coverage" in flow.shares for flow in system.model.entry.flows)


def by_parameter(system: System) -> Threshold:
    free = DiseaseFree(system)
    return Threshold(critical(lambda coverage: free.reproduction_number({"coverage": coverage})))


def by_share(system: System, naive: Naive, state: np.ndarray) -> Threshold:
    """The share of the naive people, whose `state` this is, who must be vaccinated.

    Both are of whole compartments, since a stage is as easily infected as the next. The `state`
    has a column for each group, and the share is the same in all.
    """
    roles = system.whole.roles
    rates = system.rates()
    staged = system.in_first_stages

    def r_of(state: np.ndarray) -> float:
        return reproduction_number(system, rates, staged(state))

    def r_if_only(susceptible: np.ndarray) -> float:
        """With only these shares of each compartment susceptible, and the rest immune."""
        at_risk = susceptible[:, None] * state
        return reproduction_number(system, rates, staged(at_risk), staged(state))

    def if_immune(chosen: Some) -> float:
        return critical(lambda share: r_if_only(np.where(roles.mask(chosen), 1 - share, 1)))

    if r_of(state) <= 1:
        return Threshold(0.0)
    vaccinated = (roles.vaccinated or naive.protected) - roles.ill
    if vaccinated & set(np.flatnonzero(roles.susceptible)) or roles.vaccinated:
        everybody = _all_vaccinated(system.whole, naive.compartments, vaccinated, state)
        if everybody is None:
            return Threshold(
                None,
                f"There is no one critical coverage, because {roles.listed(vaccinated)} protect "
                "differently. To find one, give a flow a share called coverage.",
            )
        coverage = critical(lambda share: r_of((1 - share) * state + share * everybody))
        if not roles.susceptible[list(vaccinated)].any() and len(roles.populations) == 1:
            return Threshold(coverage)
        moved = roles.listed(np.flatnonzero((everybody < state).any(axis=1)))
        into = roles.listed(np.flatnonzero((everybody > state).any(axis=1)))
        return Threshold(
            coverage, f"The critical coverage is the share of {moved} to move to {into}."
        )

    groups = [population & naive.compartments for population in roles.populations]
    if all(r_if_only(roles.mask(group)) > 0 for group in groups):
        return Threshold(if_immune(naive.compartments))
    ways = [
        f"{share:.1%} of {roles.listed(group)}"
        for group in groups
        if (share := if_immune(group)) <= 1
    ]
    enough = f" It would do to make {' or '.join(ways)} immune." if ways else ""
    return Threshold(
        None,
        "The critical coverage depends on who can be vaccinated, as with hosts and vectors. "
        f"Declare the compartment that they would go to, as vaccinated = [...].{enough}",
    )


def _all_vaccinated(
    system: System, naive: Some, vaccinated: Some, state: np.ndarray
) -> np.ndarray | None:
    """The state once each naive compartment that has a vaccinated one is emptied into it.

    None if one has several, and some of those can still be infected.
    """
    destinations: dict[int, list[int]] = {}
    for compartment in sorted(vaccinated):
        for origin in origins_of(system, compartment, naive):
            destinations.setdefault(origin, []).append(compartment)
    after = state.copy()
    for origin, choices in destinations.items():
        if len(choices) > 1 and system.roles.susceptible[choices].any():
            return None
        after[origin] = 0
        after[choices[0]] += state[origin]
    return after


def max_pulse_interval(system: System) -> float:
    free = DiseaseFree(system)
    rates = system.rates()
    short = 1e-4 / rates.max(initial=1e-9)
    long = 1e4 / rates[rates > 0].min(initial=1)
    if free.reproduction_number(every=long) <= 1:
        return math.inf
    if free.reproduction_number(every=short) >= 1:
        return 0.0

    def excess(log_every: float) -> float:
        return free.reproduction_number(every=math.exp(log_every)) - 1

    return math.exp(scipy.optimize.brentq(excess, math.log(short), math.log(long)))
