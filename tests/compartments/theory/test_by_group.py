import numpy as np
import pytest
from scipy import optimize

import abm
from abm.compartments.theory.theory import who_infects_whom

from support.groups import TOWN, in_town
from support.individuals import MODELS, model

A_TRACE = 1e-6
ALIKE = {"sizes": [1, 3], "matrix": [[5, 3], [1, 7]]}
"""Everybody has 8 contacts."""


def final_shares(known):
    return [group["final_share"] for group in known.groups]


@pytest.mark.parametrize(
    ("immune", "r", "shares", "deaths"),
    [
        ({"young": 0}, 2.008276, [0.854491, 0.556332], 39.20),
        ({"young": 1890}, 1.157945, [0.116965, 0.242055], 16.98),
        ({"old": 1890}, 1.927967, [0.814264, 0.311076], 22.02),
    ],
)
def test_the_same_doses_to_the_young_or_the_old(immune, r, shares, deaths):
    start = {"S": 10_000 - sum(immune.values()), "I": A_TRACE, "R": immune}
    r0 = 0.2 * (7 + 37**0.5 / 2)
    known = abm.theory(in_town(R0=r0, gamma=1, initial=start, table={"fatality": [0.0001, 0.01]}))
    assert pytest.approx(r, abs=1e-6) == known.R
    assert final_shares(known) == pytest.approx(shares, abs=1e-6)
    assert known.deaths == pytest.approx(deaths, abs=0.005)


@pytest.mark.parametrize(
    ("susceptibility", "r0", "shares"),
    [
        (1, 1.5, [0.654487, 0.575003, 0.458887]),
        ([1, 0.5, 0.5], 1.171758, [0.328499, 0.105324, 0.069952]),
    ],
)
def test_the_final_sizes_of_a_surveyed_matrix(public_data, susceptibility, r0, shares):
    table = {"file": public_data / "polymod_uk_3.csv", "susceptibility": susceptibility}
    start = {"S": 10_000, "I": A_TRACE}
    known = abm.theory(in_town(beta=1.5, gamma=1, initial=start, groups=table))
    assert pytest.approx(r0, abs=1e-6) == known.R0
    assert final_shares(known) == pytest.approx(shares, abs=1e-6)


@pytest.mark.parametrize(("r0", "herd_immunity"), [(2, 0.377), (2.5, 0.463), (3, 0.525)])
def test_herd_immunity_by_activity_as_in_britton_ball_and_trapman(r0, herd_immunity):
    sizes = np.array([0.25, 0.5, 0.25])
    activity = np.array([0.5, 1, 2])
    table = {"sizes": sizes, "matrix": np.outer(activity, activity * sizes)}

    def infected(held_to):
        start = {"S": 1, "I": 1e-9}
        known = abm.theory(in_town(beta=held_to, gamma=1, initial=start, groups=table))
        return sizes * final_shares(known)

    def excess(held_to):
        immune = infected(held_to)
        start = {"S": sizes - immune, "R": immune}
        return abm.theory(in_town(beta=r0, gamma=1, initial=start, groups=table)).R - 1

    held_to = optimize.brentq(excess, 1.1, r0, xtol=1e-5)
    assert infected(held_to).sum() == pytest.approx(herd_immunity, abs=0.0005)


@pytest.mark.parametrize("name", MODELS)
def test_groups_that_differ_in_nothing_change_no_theory(name):
    plain = model(name, pulse=None, stages=None if name == "si" else {"I": 2})
    known = abm.theory(plain)
    grouped = abm.theory(plain.replace(groups=ALIKE))
    assert grouped.headline() == pytest.approx(known.headline(), rel=1e-6)
    for own, theirs in zip(grouped.equilibria, known.equilibria, strict=True):
        assert own["stable"] == theirs["stable"]
        assert own["state"] == pytest.approx(theirs["state"], abs=1e-6)


def test_r0_sets_beta_where_the_groups_differ_in_everything():
    gamma = np.array([0.2, 0.1])
    susceptibility = np.array([0.5, 1])
    given = in_town(R0=2, gamma=gamma, table={"susceptibility": susceptibility})
    contacts = np.array(TOWN["matrix"])
    per_beta = contacts * susceptibility / gamma[:, None] / max(abs(np.linalg.eigvals(contacts)))
    assert given.values()["beta"] == pytest.approx(2 / max(abs(np.linalg.eigvals(per_beta))))


def test_a_schedule_by_group_has_its_own_reproduction_number():
    closure = {"start": 10, "beta": {"young": 0, "old": 0.4}}
    known = abm.theory(in_town(beta=0.4, gamma=0.2, schedule=[closure]))
    assert [period["R0"] for period in known.periods] == pytest.approx([2, 2 * 5 / 10.041381])
    assert final_shares(known) == [None, None]
    assert "with beta = (young 0, old 0.4), R0 is 0.9959" in repr(known)


def test_who_infects_whom_is_by_the_infectors_row():
    # Only the old are ever infectious for long, and only the young can be infected.
    start = {"S": 9900, "I": {"old": 100}}
    one_way = in_town(beta=1, gamma=[1e6, 1], initial=start, table={"susceptibility": [1, 0]})
    force = 3.5 / 10.041381 * 100 / 7000
    expected = np.array([[0, 0], [3000 * -np.expm1(-force), 0]])
    assert who_infects_whom(one_way) == pytest.approx(expected, abs=0.01)
