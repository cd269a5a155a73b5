"""Reed and Frost's chain of infections within a household, which R0 must allow for.

Housemates are a sample of everybody, so all that matters of one is the chance of escaping 0, 1, 2,
... cases at home (Lefèvre and Picard 1990). In `escapes`, each group has a row of those.
"""

from collections.abc import Iterator

import numpy as np
import scipy


def living_in(households: dict[int, int]) -> dict[int, float]:
    """The share of the people who live in a household of each size. With none, all live alone."""
    people = sum(size * count for size, count in households.items())
    return {size: size * count / people for size, count in households.items()} or {1: 1.0}


def mean_cases(living_in: dict[int, float], shares: np.ndarray, escapes: np.ndarray) -> np.ndarray:
    """That one case leads to at home: a row for 1, 2, ... generations later, by group."""
    means = np.zeros((max(living_in) - 1, len(shares)))
    for size, share in living_in.items():
        if size == 1:
            continue
        # Follow one housemate, while the chain runs among the others.
        others = size - 2
        levels = np.column_stack([np.ones(len(shares)), escapes[:, 1:size]])
        usual = shares @ levels
        still_well = usual[:, None] ** (others - np.arange(others + 1))
        risk = levels[:, :, None] - levels[:, None, 1:]
        for generation, ways in enumerate(generations(others, usual)):
            infected = (ways * still_well * risk).sum(axis=(1, 2))
            means[generation] += share * (size - 1) * shares * infected
    return means


def between_households(at_home: np.ndarray, outside: np.ndarray, growth: float) -> np.ndarray:
    """The mean matrix from one household's first case to others', given the `mean_cases` at home.

    Each is discounted by the `growth` over the generations that it takes.
    """
    discounts = growth ** -np.arange(1.0, len(at_home) + 1)
    return (np.eye(len(outside)) + discounts @ at_home) @ outside / growth


def generations(people: int, levels: np.ndarray) -> Iterator[np.ndarray]:
    """For each generation, the ways in which the chain may have got that far.

    `levels` has the chance of being well at first, and then after 0, 1, 2, ... of the `people` have
    been cases. A row is the level that has been passed, and a column the cases so far. The chance
    that the rest are still well is left out.
    """
    cases = np.arange(people + 1)
    more = cases - cases[:, None]
    choices = np.where(more > 0, scipy.special.comb(people - cases[:, None], more), 0)
    risks = np.maximum(levels[:, None] - levels[1:], 0)
    steps = choices * risks[:, :, None] ** np.maximum(more, 0)
    ways = np.zeros((people + 2, people + 1))
    ways[0, 0] = 1
    for _ in cases:
        yield ways
        ways = np.vstack([np.zeros(people + 1), np.einsum("ab,abc->bc", ways, steps)])
