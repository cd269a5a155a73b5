"""An outbreak on a large random graph that has the network's degrees.

It is bond percolation on the excess-degree distribution (Newman 2002).
"""

from typing import NamedTuple

import numpy as np

from abm.outbreak import scopes
from abm.outbreak.features.vaccination import coverage_of, setting_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import largest_fixed_point, over_vaccination

SCOPE = scopes.TRANSMISSION | scopes.VACCINE | scopes.NETWORK | scopes.DISTANCING | scopes.SYMPTOMS
NUDGE = 1e-6


class Percolation(NamedTuple):
    R: float
    share: float
    """Infected in a major outbreak."""
    r_after: float
    """R among the people whom a major outbreak leaves."""


def obstacle(outbreak: Outbreak, network: OnNetwork) -> str | None:
    """What the network has that this theory leaves out, if anything."""
    if network.graph.directed:
        return "direction"
    return SCOPE.beyond(effective(outbreak)) or None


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
