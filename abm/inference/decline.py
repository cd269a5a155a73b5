"""Whether a tree's later cases infected fewer than its early ones, by more than chance explains.

R and k describe a branching process, in which every case has the same chances. Even there, an
outbreak that grew and then ended had its luck early, so a plain test of trend would cry wolf. But
all finished trees with the same offspring counts are equally likely, whatever R and k are, and
shuffling the counts draws one of them (the cycle lemma: Dwass 1969).
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

FALSE_ALARMS = 0.01
SHUFFLES = 999
MOST_SHUFFLED = 2000
"""Of a larger tree, cases are taken evenly from each generation."""


class Infectors(NamedTuple):
    """The cases of a tree whose offspring are fitted."""

    generations: np.ndarray
    offspring: np.ndarray
    ages: np.ndarray | None = None
    """In an outbreak under way."""


class Decline(NamedTuple):
    """The mean offspring, allowing for any that are yet to come."""

    by_generation: pd.Series
    early_generations: tuple[int, int]
    """The first and the last."""
    early: float
    late: float


def decline_in(infectors: Infectors, shares: np.ndarray | float) -> Decline | None:
    """Each case has had time for one of these `shares` of its offspring."""
    cases = pd.DataFrame(
        {"generation": infectors.generations, "offspring": infectors.offspring, "share": shares}
    )
    totals = cases.groupby("generation").sum()
    # A generation that has hardly begun to transmit has no mean to speak of.
    begun = totals[totals["share"] >= 0.5]
    # If all the index cases infected somebody, that may be why they are listed, as in pairs.
    first = int(infectors.offspring[infectors.generations == 0].all())
    compared = cases[cases["generation"] >= first]
    if not (compared["offspring"].any() and _is_beyond_chance(compared)):
        return None
    last = int(_surplus(totals.loc[first:]).cumsum().iloc[:-1].idxmax())
    return Decline(
        begun["offspring"] / begun["share"],
        (first, last),
        early=_mean(totals.loc[first:last]),
        late=_mean(totals.loc[last + 1 :]),
    )


def _mean(cases: pd.DataFrame) -> float:
    return float(cases["offspring"].sum() / cases["share"].sum())


def _surplus(cases: pd.DataFrame) -> pd.Series:
    return cases["offspring"] - _mean(cases) * cases["share"]


def _is_beyond_chance(cases: pd.DataFrame) -> bool:
    """By the area under the running surplus of offspring, taken generation by generation."""
    every = math.ceil(len(cases) / MOST_SHUFFLED)
    cases = cases.sort_values(["generation", "offspring", "share"]).iloc[every // 2 :: every]
    surplus = _surplus(cases)
    totals = cases.assign(surplus=surplus).groupby("generation").sum()
    area = (totals["surplus"].cumsum() - totals["surplus"] / 2) @ totals["share"]

    orders = np.random.default_rng(0).random((SHUFFLES, len(cases))).argsort()
    walks = surplus.to_numpy()[orders].cumsum(axis=1)
    # Begun from its lowest point, a shuffle is a tree that does not end before its last case.
    heights = walks - walks.min(axis=1, keepdims=True)
    areas = (heights * cases["share"].to_numpy()[orders]).sum(axis=1)
    as_large = (areas >= area - 1e-9).sum()
    return bool((1 + as_large) / (1 + SHUFFLES) <= FALSE_ALARMS)
