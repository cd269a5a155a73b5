"""An outbreak on a large random graph that has the network's degrees.

It is bond percolation on the excess-degree distribution (Newman 2002). Whether the network is like
such a graph is found by percolating the network itself.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from abm.outbreak import scopes
from abm.outbreak.features.vaccination import coverage_of, setting_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import largest_fixed_point, over_vaccination

if TYPE_CHECKING:
    from abm.outbreak.networks.graph import Graph

SCOPE = scopes.TRANSMISSION | scopes.VACCINE | scopes.NETWORK | scopes.DISTANCING | scopes.SYMPTOMS
NUDGE = 1e-6
RANDOM_GRAPHS = ("erdos_renyi", "random_regular")
LEVELS = (0.2, 0.35, 0.5, 0.7, 0.9)
"""Sizes of outbreak at which a network is tried, as shares of the largest that it could have."""
TOLERANCE = 0.05
"""Of the share infected."""
STUNTED = 2 / 3
PEOPLE_TRIED = 100_000
"""A smaller network is percolated several times, which leaves an error of about 0.005."""


class Percolation(NamedTuple):
    R: float
    share: float
    """Infected in a major outbreak."""
    r_after: float
    """R among the people whom a major outbreak leaves."""


def obstacle(outbreak: Outbreak, network: OnNetwork) -> str | None:
    """Why this theory does not apply, if it does not."""
    if keys := "direction" if network.graph.directed else SCOPE.beyond(effective(outbreak)):
        return f"the theory of networks leaves out {keys}"
    if is_drawn_at_random(outbreak):
        return None
    # If outbreaks stay far smaller than they would be, R = 1 is not where they take off.
    shortest = min(trials(network.graph), key=lambda trial: trial.found - STUNTED * trial.expected)
    return shortest.in_words if shortest.found < STUNTED * shortest.expected else None


def final_share_obstacle(outbreak: Outbreak, network: OnNetwork) -> str | None:
    """Why the theory's final share does not hold, even though its threshold does."""
    if is_drawn_at_random(outbreak):
        return None
    worst = worst_trial(network.graph)
    return worst.in_words if worst.gap > TOLERANCE else None


def percolate(outbreak: Outbreak, network: OnNetwork, seeded: float = 0.0) -> Percolation:
    """`seeded` is the share who are index cases."""
    degrees, examples, people = network.graph.degree_classes
    vaccine = setting_of(outbreak)
    coverage = np.array([coverage_of(vaccine, number, 0) for number in examples])
    p = outbreak.p
    if outbreak.distancing:
        p *= 1 - outbreak.distancing.reduction
    # Follow a link: the chance that it leads to each degree, and the links onward from there.
    reached = degrees * people / max(degrees @ people, 1)
    onward = np.maximum(degrees - 1, 0)

    def infected(neighbours: np.ndarray, risk: float) -> np.ndarray:
        """The chance of infection, with so many neighbours who are each infected at this risk."""
        escape = over_vaccination(
            outbreak, coverage, lambda share: (1 - p * share * risk) ** neighbours
        )
        return 1 - (1 - seeded) * escape

    risk = largest_fixed_point(lambda risk: reached @ infected(onward, risk))
    r = p * reached @ (onward * (1 - coverage * outbreak.efficacy))
    share = people @ infected(degrees, risk) / people.sum()
    r_after = reached @ (infected(onward, risk) - infected(onward, risk - NUDGE)) / NUDGE
    return Percolation(float(r), float(share), float(r_after))


def is_drawn_at_random(outbreak: Outbreak) -> bool:
    """Whether its network comes of a generator that gives it no structure but its degrees."""
    return outbreak.network is not None and outbreak.network.graph in RANDOM_GRAPHS


class Trial(NamedTuple):
    """The share in the largest cluster at some `p`, by the formula and on the network itself."""

    p: float
    expected: float
    found: float

    @property
    def gap(self) -> float:
        return abs(self.found - self.expected)

    @property
    def in_words(self) -> str:
        return (
            f"the network is not like a large random graph with its degrees: at p = {self.p:.2g} "
            f"a major outbreak would infect {self.expected:.0%} of that, and the largest infects "
            f"{self.found:.0%} of this"
        )


def worst_trial(graph: "Graph") -> Trial:
    return max(trials(graph), key=lambda trial: trial.gap)


@lru_cache(maxsize=8)
def trials(graph: "Graph") -> list[Trial]:
    """They are the network's alone, so a sweep pays for them once."""
    rng = np.random.default_rng(0)
    links = scipy.sparse.triu(graph.links).tocoo()
    most = _giant_share(graph, 1.0)
    chances = [_p_for(graph, level * most) for level in LEVELS] if most else [1.0]
    return [Trial(p, _giant_share(graph, p), _largest_cluster(links, p, rng)) for p in chances]


def _giant_share(graph: "Graph", p: float) -> float:
    """The share of `percolate`, with no vaccine or control."""
    degrees, _, people = graph.degree_classes
    reached = degrees * people / max(degrees @ people, 1)
    onward = np.maximum(degrees - 1, 0)
    risk = largest_fixed_point(lambda risk: reached @ (1 - (1 - p * risk) ** onward))
    return float(people @ (1 - (1 - p * risk) ** degrees) / people.sum())


def _p_for(graph: "Graph", share: float) -> float:
    return scipy.optimize.brentq(lambda p: _giant_share(graph, p) - share, 0, 1, rtol=1e-3)


def _largest_cluster(links: "scipy.sparse.coo_array", p: float, rng: np.random.Generator) -> float:
    """Its mean share of the people, over copies of the network that keep each link by chance."""
    people = links.shape[0]
    copies = math.ceil(PEOPLE_TRIED / people)
    every = copies * links.nnz
    kept = rng.choice(every, rng.binomial(every, p), replace=False, shuffle=False)
    copy, link = np.divmod(kept, max(links.nnz, 1))
    ends = tuple((copy * people + end[link]).astype(np.int32) for end in (links.row, links.col))
    together = scipy.sparse.coo_array((np.ones(len(kept)), ends), shape=(copies * people,) * 2)
    _, clusters = scipy.sparse.csgraph.connected_components(together, directed=False)
    sizes = np.bincount(clusters)[clusters].reshape(copies, people)
    return float(sizes.max(axis=1).mean() / people)
