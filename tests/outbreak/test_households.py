"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import abm
from abm.core.distributions import distribution_of
from abm.core.draws import run_key
from abm.outbreak.features.households import Households, homes_of, household_of
from abm.outbreak.features.mixing import Mixing, contacts_of, nth_at_home

from support.features import examples
from support.groups import TOWN

FOURS = abm.Outbreak(contacts=2, population=400, households={"size": 4, "p": 0.5})
SHARES = st.dictionaries(st.integers(1, 50), st.integers(1, 100), min_size=1, max_size=6)

NOBODY_OUTSIDE = distribution_of(0).lookup


def housemates(homes, run, person):
    mixing = Mixing(homes[-1, 0], True, NOBODY_OUTSIDE, homes)
    contacts = contacts_of(mixing, run, 0, person)
    return [nth_at_home(homes, run, contacts, n)[1] for n in range(contacts.at_home)]


@given(SHARES, st.integers(2, 10**7))
def test_everybody_has_a_household_and_the_shares_are_kept(shares, people):
    counts = Households(sizes=shares, p=0).among(people)
    assert sum(size * count for size, count in counts.items()) == people
    scale = people / sum(size * share for size, share in shares.items())
    assert all(abs(counts.get(size, 0) - shares.get(size, 0) * scale) <= 2 for size in counts)


@settings(max_examples=15)
@given(SHARES, st.integers(2, 400), st.integers(0, 1000))
def test_housemates_are_those_of_the_same_household(shares, people, run):
    counts = Households(sizes=shares, p=0).among(people)
    homes = homes_of(counts)
    numbers = np.array([household_of(homes, run, person).number for person in range(people)])
    assert Counter(np.bincount(numbers).tolist()) == counts
    for person in range(0, people, 7):
        together = np.flatnonzero(numbers == numbers[person]).tolist()
        assert sorted([person, *housemates(homes, run, person)]) == together


@pytest.mark.parametrize("people", [6, 300])
def test_anybody_is_as_likely_as_anybody_to_be_a_housemate(people):
    homes = homes_of({2: people // 2})
    mates = [housemates(homes, run_key(1, run), 0)[0] for run in range(12_000)]
    assert stats.chisquare(np.bincount(mates)[1:]).pvalue > 5e-5


def test_they_are_filled_without_regard_to_group():
    town = FOURS.replace(contacts=None, groups=TOWN, population=4000)
    people = abm.OutbreakModel(town, rng=1).people
    young = np.bincount(
        [person.household for person in people if person.in_group == "young"], None, 1000
    )
    expected = 1000 * stats.hypergeom(4000, 1200, 4).pmf(range(5))
    assert stats.chisquare(np.bincount(young), expected).pvalue > 1e-4


@examples("population -households", most=15)
def test_households_of_one_are_the_model_without(example):
    alone = example.cases(households={"size": 1, "p": 0.9})
    pd.testing.assert_frame_equal(example.cases(), alone.drop(columns="household"))


@pytest.mark.parametrize("duration", [None, 20])
def test_a_case_meets_each_housemate_once_and_distancing_spares_the_home(duration):
    locked = FOURS.replace(distancing={"reduction": 1}, index_cases=20, duration=duration)
    tree = abm.simulate(locked, 1, 1).tree(0, contacts=True)
    contacts = tree.contacts
    assert (contacts["outcome"] == "prevented").equals(~contacts["at_home"])
    assert set(contacts[contacts["at_home"]].groupby("case")["person"].nunique()) == {3}
    assert tree.cases["household"].nunique() <= 20 < tree.size


def test_a_control_can_tell_home_from_outside():
    class ApartAtHome(abm.Control):
        def on_contact(self, contact):
            return contact.at_home and contact.person.household == contact.case.household

    apart = abm.simulate(FOURS, 5, 1, p=0.6, controls=[ApartAtHome()]).runs
    assert apart["size"].equals(abm.simulate(FOURS, 5, 1, p=0.6, households=None).runs["size"])


def test_an_agents_own_households_are_left_alone():
    class Housed(abm.Person):
        def __init__(self, *args):
            super().__init__(*args)
            self.household = "mine"

    cases = abm.simulate(abm.Outbreak(contacts=1), 1, agent=Housed).tree(0).cases
    assert set(cases["household"]) == {"mine"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"population": None}, "households need a population"),
        ({"households": {"size": 4}}, "households.p is missing"),
        ({"households": {"p": 1}}, "either size or sizes"),
        ({"households": {"size": 51, "p": 1}}, "over the limit of 50"),
        ({"households": {"sizes": {1: 0.3, 2: 0.4}, "p": 1}}, "add up to 0.7, not 1"),
        ({"households": {"sizes": {0: 0.5, 2: 0.5}, "p": 1}}, "must be at least 1"),
        ({"households": {"sizes": [0.5, 0.5], "p": 1}}, "must be a table of sizes"),
        ({"R0": 9}, "would need p above 1"),
    ],
)
def test_one_clear_message(keys, message):
    with pytest.raises(abm.InputError, match=message):
        FOURS.replace(**keys)
