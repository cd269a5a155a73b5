import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import abm
from abm.outbreak.theory.choice import exact_theory

from support.groups import TOWN

AGES = abm.Outbreak(
    groups=TOWN | {"fatality": [0.0001, 0.01]}, p=0.2, efficacy=0.9, population=10_000
)
POISSON = {"distribution": "poisson", "mean": 0.8}
FOURS = abm.Outbreak(contacts=POISSON, population=10_000, households={"size": 4, "p": 0.3})


def near(expected, digits=6):
    return pytest.approx(expected, abs=0.6 * 10**-digits)


@pytest.mark.parametrize(
    ("coverage", "r", "z", "q", "deaths"),
    [
        (0, 2.008276, [0.854491, 0.556332], [0.145509, 0.443668], 39.20),
        ({"young": 0.7}, 1.157945, [0.116965, 0.242055], [0.683878, 0.757945], 16.98),
        ({"old": 0.3}, 1.927967, [0.814264, 0.311076], [0.185736, 0.573868], 22.02),
    ],
)
def test_the_young_and_the_old(coverage, r, z, q, deaths):
    known = abm.theory(AGES, coverage=coverage)
    assert near((r, 2.008276)) == (known.R, known.R0)
    assert known.groups["final_share"].tolist() == near(z)
    assert known.groups["extinction_probability"].tolist() == near(q)
    assert known.deaths == near(deaths, 2)


def test_polymod(public_data):
    groups = {"file": public_data / "polymod_uk_3.csv"}
    uk = abm.Outbreak(groups=groups, R0=1.5, population=20_000_000)
    assert abm.theory(uk).groups["final_share"].tolist() == near([0.654487, 0.575003, 0.458887])
    known = abm.theory(uk.replace(p=uk.p, groups=groups | {"susceptibility": [1, 0.5, 0.5]}))
    assert near(1.171758) == known.R
    assert known.groups["final_share"].tolist() == near([0.328499, 0.105324, 0.069952])


@pytest.mark.parametrize(("r0", "share"), [(2, 0.377), (2.5, 0.463), (3, 0.525)])
def test_brittons_herd_immunity(r0, share):
    activity, sizes = np.array([0.5, 1, 2]), np.array([0.25, 0.5, 0.25])
    groups = {"sizes": sizes, "matrix": 10 * np.outer(activity, activity * sizes)}
    free = abm.Outbreak(groups=groups, R0=r0, population=10**6)

    def held(reduction):
        return abm.theory(free, distancing={"reduction": reduction})

    def r_afterwards(reduction):
        return abm.theory(free, coverage=held(reduction).groups["final_share"].tolist()).R

    just_enough = optimize.brentq(lambda reduction: r_afterwards(reduction) - 1, 0, 0.9, xtol=1e-6)
    assert held(just_enough).final_share == near(share, 3)


def test_households_of_four():
    known = abm.theory(FOURS)
    assert 1 + known.household_pmf() @ range(4) == near(2.316556)
    assert known.R_household == near(1.853245)
    assert (known.final_share, 1 - known.extinction_probability) == near((0.641554, 0.641554))
    chances = abm.theory(FOURS, **{"households.p": 0.23}).household_pmf()
    assert chances.tolist() == near([0.456533, 0.242556, 0.184028, 0.116884])


def by_brute_force(size, kinds):
    """Every household, and every set of links that would transmit. `kinds` are (share, p) pairs.

    Gives the chance of each number of further cases, and the mean in each generation.
    """
    pmf, means = np.zeros(size), np.zeros(size)
    links = [(a, b) for a in range(size) for b in range(1, size) if a != b]
    for mates in itertools.product(kinds, repeat=size - 1):
        for open_links in itertools.product([False, True], repeat=len(links)):
            chance = np.prod([share for share, _ in mates])
            for (_, b), is_open in zip(links, open_links, strict=True):
                chance *= mates[b - 1][1] if is_open else 1 - mates[b - 1][1]
            cases, newest = {0}, {0}
            for generation in range(size):
                means[generation] += chance * len(newest)
                newest = {
                    b for a, b in itertools.compress(links, open_links) if a in newest
                } - cases
                cases |= newest
            pmf[len(cases) - 1] += chance
    return pmf, means


@pytest.mark.parametrize(
    ("keys", "kinds"),
    [
        ({}, [(1, 0.3)]),
        ({"coverage": 0.4, "efficacy": 0.5}, [(0.8, 0.3), (0.2, 0)]),
        ({"coverage": 0.4, "efficacy": 0.5, "vaccine": "leaky"}, [(0.6, 0.3), (0.4, 0.15)]),
    ],
)
def test_a_household_against_brute_force(keys, kinds):
    known = abm.theory(FOURS, **keys)
    pmf, means = by_brute_force(4, kinds)
    outside = 0.8 * (0.8 if keys else 1)
    assert known.household_pmf() == pytest.approx(pmf)
    assert known.R_household == pytest.approx(outside * means.sum())
    assert outside * means @ known.R ** -np.arange(1.0, 5) == pytest.approx(1)


def test_the_largest_household_keeps_its_digits():
    chances = abm.theory(FOURS, households={"size": 50, "p": 0.04}).household_pmf()
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    assert chances[:2] == pytest.approx([0.96**49, 49 * 0.04 * 0.96 ** (2 * 48)])


@pytest.mark.parametrize("keys", [{}, {"households": {"sizes": {1: 3, 2: 4, 4: 3}, "p": 0.3}}])
def test_r0_sets_p_and_the_critical_coverage_brings_r_to_1(keys):
    groups = TOWN | {"susceptibility": [1, 0.5]}
    outbreak = AGES.replace(R0=1.7, groups=groups, efficacy=[0.9, 0.7], **keys)
    known = abm.theory(outbreak)
    assert pytest.approx(1.7) == known.R0
    assert pytest.approx(1) == abm.theory(outbreak, coverage=known.critical_coverage).R


@settings(max_examples=15)
@given(
    st.sampled_from([0.2, 0.45, 0.9]),
    st.sampled_from([{}, {"isolation": {"probability": 0.2}}]),
    st.sampled_from([{}, {"distancing": {"reduction": 0.3, "from_generation": 2}}]),
    st.sampled_from([1, 3]),
)
def test_groups_that_are_all_alike_have_the_plain_theory(p, isolation, distancing, index_cases):
    keys = {"p": p, "coverage": 0.3, "efficacy": 0.5, "generations": 5, **isolation, **distancing}
    contacts = {"distribution": "negative_binomial", "mean": 4, "k": 0.7}
    groups = {"sizes": [1, 3], "matrix": [[2.5, 1.5], [0.5, 3.5]], "k": 0.7}
    plain = abm.Outbreak(contacts=contacts, index_cases=index_cases, **keys)
    grouped = abm.Outbreak(groups=groups, index_cases=index_cases, **keys)
    one, other = abm.theory(plain), abm.theory(grouped)
    assert other.headline() == pytest.approx(one.headline(), abs=1e-9)
    assert other.mean_size == pytest.approx(one.mean_size)
    assert other.generations.to_numpy() == pytest.approx(one.generations.to_numpy())
    assert other.pmf(terms=30) == pytest.approx(one.pmf(terms=30), abs=1e-11)
    assert other.size_pmf(30) == pytest.approx(one.size_pmf(30), abs=1e-11)
    fourth = [exact_theory(each).fourth_cumulants() for each in (plain, grouped)]
    assert fourth[1] == pytest.approx(fourth[0], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("keys", [{}, {"vaccine": "leaky", "index_cases": 50}])
def test_households_of_one_have_the_plain_theory(keys):
    plain = abm.Outbreak(contacts=3, population=999, coverage=0.5, efficacy=0.6, **keys)
    alone = abm.theory(plain, households={"size": 1, "p": 1}).headline()
    assert alone.pop("R_household") == pytest.approx(alone["R"])
    assert alone == pytest.approx(abm.theory(plain).headline())


def test_generation_2_from_a_young_case_by_direct_sums():
    known = abm.theory(AGES, population=None, index_cases={"young": 1})
    young, old = np.meshgrid(range(40), range(40))
    weights = stats.poisson.pmf(young, 1.8) * stats.poisson.pmf(old, 0.7)
    direct = [(weights * stats.poisson.pmf(n, 2.5 * young + 1.3 * old)).sum() for n in range(9)]
    assert known.pmf(2, 9) == pytest.approx(direct, abs=1e-11)


def test_groups_that_never_meet():
    apart = AGES.replace(groups=TOWN | {"matrix": [[10, 0], [0, 8]]})
    one = abm.theory(apart, index_cases={"young": 1})
    assert one.groups["final_share"].tolist() == near([0.796812, 0])
    either = abm.theory(apart)
    assert either.final_share is None
    assert "no one final share" in repr(either)


def test_what_no_theory_covers_is_left_empty():
    known = abm.theory(FOURS, isolation={"probability": 0.5})
    assert set(known.headline().values()) == {None}
    assert "households leaves out isolation" in known.notes[0]


def test_the_json(cli, tmp_path):
    (tmp_path / "matrix.csv").write_text(
        "age;population;young;old\nyoung;3000;9;3,5\nold;7000;1,5;5"
    )
    text = 'population = 10000\np = 0.2\nhouseholds = { size = 1, p = 1 }\ngroups = "matrix.csv"'
    (tmp_path / "town.toml").write_text(text)
    known = json.loads(cli("theory", "town.toml", "--json").out)
    assert known["R_household"] == near(2.008276)
    assert known["groups"][1] == {
        "name": "old",
        "final_share": near(0.556332),
        "extinction_probability": near(0.443668),
    }
    assert "Households are filled without regard to group." in known["notes"]
