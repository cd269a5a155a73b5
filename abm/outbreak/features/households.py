"""Households: how many there are of each size, and who lives with whom.

The households are a row of slots, from the smallest household to the largest. Each run shuffles the
people among the slots, without regard to their groups. The shuffle is a function of the run's key,
so it costs nothing for the people whom an outbreak never reaches.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from abm.core.draws import branch, subkey, uniform
from abm.core.errors import InputError
from abm.core.kernels import allocating_kernel, formula, inner, shared
from abm.core.parameters import Parameters, Probability, checked, non_negative, whole
from abm.outbreak.rules import declare, key_of, of_person

if TYPE_CHECKING:
    from abm.outbreak.parameters import Outbreak

AT_HOME = declare("model: at home", of_person)
SLOTS = declare("model: beds", of_person)
FIRST_SLOT, FIRST_HOUSEHOLD, SIZE = range(3)
ROUNDS = 6
NARROWEST = 16
"""A shuffle of a smaller square would be measurably uneven."""
MAX_HOUSEHOLD = 50
_size = whole(1, MAX_HOUSEHOLD)


def _size_as_text(size: object) -> str:
    try:
        return str(_size(size))
    except InputError as error:
        raise InputError(f"the size {size!r} {error}") from None


def _shares_by_size(value: object) -> dict[str, float]:
    """The sizes stay text, as the keys of a scenario file are."""
    if not isinstance(value, Mapping):
        raise InputError("must be a table of sizes and their shares, such as { 1 = 0.3, 4 = 0.7 }")
    shares = {
        _size_as_text(size): checked(str(size), share, non_negative)
        for size, share in value.items()
    }
    if len(shares) < len(value):
        raise InputError("has the same size twice")
    total = math.fsum(shares.values())
    are_counts = all(share.is_integer() for share in shares.values())
    if not total or not (are_counts or abs(total - 1) <= 0.02 or abs(total - 100) <= 2):
        raise InputError(f"the shares add up to {total:g}, not 1")
    return shares


class Households(Parameters):
    """All of one `size`, or of several `sizes`, each with its share or number of the households."""

    size: Annotated[int, BeforeValidator(_size)] | None = None
    sizes: Annotated[dict[str, float], BeforeValidator(_shares_by_size)] | None = None
    p: Probability

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.size is None) == (self.sizes is None):
            raise InputError("needs either size or sizes")
        return self

    def among(self, people: int) -> dict[int, int]:
        """How many there are of each size. Any people who are left over make one smaller one."""
        given = self.sizes or {str(self.size): 1.0}
        shares = {int(size): share for size, share in given.items() if share}
        scale = people / math.fsum(size * share for size, share in shares.items())
        exact = {size: round(share * scale, 6) for size, share in shares.items()}
        counts = {size: math.floor(count) for size, count in exact.items()}
        left = people - sum(size * count for size, count in counts.items())
        for size in sorted(shares, key=lambda size: counts[size] - exact[size]):
            if size <= left:
                counts[size] += 1
                left -= size
        if left:
            counts[left] = counts.get(left, 0) + 1
        return {size: counts[size] for size in sorted(counts) if counts[size]}


def check(outbreak: "Outbreak") -> None:
    if outbreak.households and not outbreak.population:
        raise InputError(
            "households need a population: give the number of people"
            if not outbreak.network
            else "give households or network, not both: a network has its own links"
        )


# Who lives with whom


class Household(NamedTuple):
    number: int
    first_slot: int
    size: int


def homes_of(households: dict[int, int]) -> np.ndarray:
    """From how many there are of each size: a row for each size, and then one of the totals."""
    if not households:
        return np.empty((0, 3), np.int64)
    sizes, counts = np.array(list(households.items())).T
    slots = np.append(0, np.cumsum(sizes * counts))
    return np.column_stack([slots, np.append(0, np.cumsum(counts)), np.append(sizes, 0)])


@shared
def household_of(homes: np.ndarray, run: int, number: int) -> Household:
    return household_at(homes, slot_of(homes, run, number))


@shared
def household_at(homes: np.ndarray, slot: int) -> Household:
    row = 0
    for following in range(1, len(homes) - 1):
        row += slot >= homes[following, FIRST_SLOT]
    size = homes[row, SIZE]
    before = (slot - homes[row, FIRST_SLOT]) // size
    return Household(
        homes[row, FIRST_HOUSEHOLD] + before, homes[row, FIRST_SLOT] + before * size, size
    )


@shared
def slot_of(homes: np.ndarray, run: int, number: int) -> int:
    return _shuffled(run, number, homes[-1, FIRST_SLOT], True)


@shared
def person_in(homes: np.ndarray, run: int, slot: int) -> int:
    """The number of the person who has this slot."""
    return _shuffled(run, slot, homes[-1, FIRST_SLOT], False)


@inner
def find_slots(homes: np.ndarray, run: int, numbers: np.ndarray) -> None:
    """Puts in place of each person's number that of their slot."""
    _shuffle_all(run, numbers, homes[-1, FIRST_SLOT], True)


@inner
def find_people(homes: np.ndarray, run: int, slots: np.ndarray) -> None:
    """And the other way round."""
    _shuffle_all(run, slots, homes[-1, FIRST_SLOT], False)


@shared
def other_slot(slot: int, own: int) -> int:
    """Counting the slots without one's `own`."""
    return slot + (slot >= own)


@formula
def contact_at_home(case: int, housemate: int) -> int:
    """The key of the one contact that the case with this key has with that person."""
    return branch(subkey(case, AT_HOME), housemate)


@shared
def is_at_home(homes: np.ndarray, case: int, contact: int, number: int) -> bool:
    """Whether this contact, of the case with that key and the person with that number, is."""
    return len(homes) > 0 and contact == contact_at_home(case, number)


# The shuffle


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
    key = subkey(run, SLOTS)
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


# In a tree


def columns(outbreak: "Outbreak", run: int, cases: np.ndarray) -> dict[str, Any]:
    if not outbreak.households:
        return {}
    homes = outbreak.host_population.mixing.homes
    return {"household": _households_of.suited_to(len(cases))(homes, run, cases)}


@allocating_kernel
def _households_of(homes: np.ndarray, run: int, cases: np.ndarray) -> np.ndarray:
    return np.array([household_of(homes, run, int(case.person)).number for case in cases], np.int64)


@allocating_kernel
def were_at_home(
    homes: np.ndarray, run: int, cases: np.ndarray, contacts: np.ndarray
) -> np.ndarray:
    at_home = np.empty(len(contacts), np.bool_)
    for row, contact in enumerate(contacts):
        case = key_of(run, cases[contact.case])
        at_home[row] = is_at_home(homes, case, contact.key, contact.person)
    return at_home
