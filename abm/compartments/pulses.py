"""A pulse of vaccination: at one moment, a share of one compartment moves to another.

Every engine and the theory apply it from here: equations to an amount, and agents to a person.
"""

from typing import NamedTuple

import numpy as np

from abm.core.kernels import shared


class Transfer(NamedTuple):
    """The `pulse` key, with its compartments as numbers."""

    source: int
    target: int
    share: float


NO_TRANSFER = Transfer(0, 0, 0.0)


@shared
def move_share(pulse: Transfer, before: np.ndarray, after: np.ndarray) -> None:
    """Moves, in `after`, the share of those who were there `before`. A row is a compartment."""
    moved = pulse.share * before[pulse.source]
    after[pulse.source] -= moved
    after[pulse.target] += moved


@shared
def reaches(pulse: Transfer, draw: float) -> bool:
    """Whether it moves a person of its source, whose `draw` is uniform from 0 to 1."""
    return draw < pulse.share
