"""Who lives with whom. Both engines call these very functions.

The households are a row of beds, from the smallest household to the largest. Each run shuffles the
people among the beds, without regard to their groups. The shuffle is a function of the run's key,
so it costs nothing for the people whom an outbreak never reaches.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.core.draws import branch, subkey, uniform
from abm.core.kernels import formula, inner, shared
from abm.outbreak import rules

ROUNDS = 6
NARROWEST = 16
"""A shuffle of a smaller square would be measurably uneven."""

FIRST_BED, FIRST_HOUSEHOLD, SIZE = range(3)
NO_HOMES = np.empty((0, 3), np.int64)


class Household(NamedTuple):
    number: int
    first_bed: int
    size: int


def homes_of(households: dict[int, int]) -> np.ndarray:
    """From how many there are of each size: a row for each size, and then one of the totals."""
    sizes, counts = np.array(list(households.items())).T
    beds = np.append(0, np.cumsum(sizes * counts))
    return np.column_stack([beds, np.append(0, np.cumsum(counts)), np.append(sizes, 0)])


@inner
def household_of(homes: np.ndarray, run: int, number: int) -> Household:
    return household_at(homes, _shuffled(run, number, homes[-1, FIRST_BED], True))


@shared
def household_at(homes: np.ndarray, bed: int) -> Household:
    row = 0
    for following in range(1, len(homes) - 1):
        row += bed >= homes[following, FIRST_BED]
    size = homes[row, SIZE]
    before = (bed - homes[row, FIRST_BED]) // size
    return Household(
        homes[row, FIRST_HOUSEHOLD] + before, homes[row, FIRST_BED] + before * size, size
    )


@inner
def sleeper_in(homes: np.ndarray, run: int, bed: int) -> int:
    """The number of the person who has this bed."""
    return _shuffled(run, bed, homes[-1, FIRST_BED], False)


@inner
def find_beds(homes: np.ndarray, run: int, numbers: np.ndarray) -> None:
    """Puts in place of each person's number that of their bed."""
    _shuffle_all(run, numbers, homes[-1, FIRST_BED], True)


@inner
def find_sleepers(homes: np.ndarray, run: int, beds: np.ndarray) -> None:
    """And the other way round."""
    _shuffle_all(run, beds, homes[-1, FIRST_BED], False)


def housemates(homes: np.ndarray, run: int, number: int) -> list[int]:
    """Their numbers."""
    _, first_bed, size = household_of(homes, run, number)
    sleepers = [sleeper_in(homes, run, bed) for bed in range(first_bed, first_bed + size)]
    return [sleeper for sleeper in sleepers if sleeper != number]


@formula
def contact_at_home(case: int, housemate: int) -> int:
    """The key of the one contact that the case with this key has with that person."""
    return branch(subkey(case, rules.AT_HOME), housemate)


@formula
def _shuffled(run: int, place: int, people: int, forwards: bool) -> int:
    """A Feistel cipher on a square, repeated until it lands among the people (Black and Rogaway
    2002). Going backwards undoes going forwards."""
    side = _side_of_square(people)
    place = _on_the_square(run, place, side, forwards)
    while place >= people:
        place = _on_the_square(run, place, side, forwards)
    return place


@shared
def _shuffle_all(run: int, places: np.ndarray, people: int, forwards: bool) -> None:
    """Most land at the first try, which the processor makes for several at once."""
    side = _side_of_square(people)
    for j in range(len(places)):
        places[j] = _on_the_square(run, places[j], side, forwards)
    for j in range(len(places)):
        if places[j] >= people:
            places[j] = _shuffled(run, places[j], people, forwards)


@shared
def _side_of_square(people: int) -> int:
    return max(math.ceil(math.sqrt(people)), NARROWEST)


@shared
def _on_the_square(run: int, place: int, side: int, forwards: bool) -> int:
    key = subkey(run, rules.BEDS)
    row = int((place + 0.5) / side)  # As place // side, which no processor does several of at once.
    column = place - row * side
    for turn in range(ROUNDS):
        number = turn if forwards else ROUNDS - 1 - turn
        if number % 2:
            row = _moved(row, branch(key, number), column, side, forwards)
        else:
            column = _moved(column, branch(key, number), row, side, forwards)
    return row * side + column


@shared
def _moved(place: int, key: int, other: int, side: int, forwards: bool) -> int:
    distance = int(uniform(branch(key, other), 0) * side)
    moved = place + (distance if forwards else side - distance)
    return moved - side if moved >= side else moved
