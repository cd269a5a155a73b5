import math

import pytest
from pytest import approx
from scipy import special

import abm

from support.equations import BIRTHS, SIR, path

ONE_GROUP_TWICE = {"names": ["a", "b"], "sizes": [1, 1], "matrix": [[0.5, 0.5], [0.5, 0.5]]}


def test_reproduction_numbers_against_closed_forms():
    def known(model, **parameters):
        return abm.theory(
            abm.Compartments(
                model=model, beta=0.6, initial={"S": 99, "I": 1}, duration=1, **parameters
            )
        )

    assert math.inf == known("si").R0
    assert approx([3] * 3) == [
        known("sir", gamma=0.2).R0,
        known("seir", gamma=0.2, sigma=5).R0,
        known("sirv", gamma=0.2, nu=1).R0,
    ]
    assert approx(2) == known("seirsd", gamma=0.2, sigma=5, mu=0.1, alpha=1).R0
    births = known("sir_births", gamma=0.1, mu=0.02, nu=0.03, coverage=0.5, efficacy=0.8)
    assert approx((5, 0.6 * 1.5 * 5)) == (births.R0, births.R)


@pytest.mark.parametrize("q", [0, 0.5, 0.83, 0.85, 1])
def test_newborn_vaccination_either_side_of_the_threshold(q):
    known, r0 = abm.theory(BIRTHS, coverage=q), 0.9 / 0.1469
    assert known.critical_coverage == approx(1 - 1 / r0)
    free, *endemic = known.equilibria
    assert (free["state"]["S"], free["state"]["I"], free["stable"]) == (
        approx(1 - q),
        0,
        q > 1 - 1 / r0,
    )
    assert len(endemic) == (q < 1 - 1 / r0)
    for each in endemic:
        assert [each["state"]["S"], each["state"]["I"]] == approx(
            [1 / r0, 0.004 * ((1 - q) / 0.1469 - 1 / 0.9)]
        )
        assert each["stable"]
    last = path(BIRTHS, coverage=q, duration=1e5, step=1e5).iloc[-1].drop("incidence")
    assert last.to_dict() == approx(known.equilibria[-1]["state"], abs=1e-7)


def test_separate_groups_keep_their_own_people():
    flows = [
        {"from": f"S{group}", "to": f"I{group}", "rate": rate, "by": f"I{group}"}
        for group, rate in [(1, 4), (2, 1)]
    ]
    flows += [{"from": f"I{group}", "to": f"S{group}", "rate": 1} for group in (1, 2)]
    known = abm.theory(
        abm.Compartments(
            model="custom", flows=flows, initial={"S1": 100, "I1": 400, "S2": 500}, duration=1
        )
    )
    assert approx((2, 2)) == (known.R0, known.R)
    assert known.equilibria[-1]["state"] == approx(
        {"S1": 250, "I1": 250, "S2": 500, "I2": 0}, abs=1e-4
    )


def test_boosters():
    assert approx((17, 0.966642), abs=5e-7) == (abm.theory("boosters").R0, abm.theory("boosters").R)
    without = abm.theory("boosters", xi=0, rho=0)
    assert without.critical_coverage == approx((1 - 1 / 17) * (0.02 + 0.05) / (0.02 * 0.95))
    assert "No coverage is enough" in repr(without)


def test_final_size_is_lamberts():
    assert abm.theory(SIR).final_size == approx(
        1 + special.lambertw(-3.34 * 0.97 * math.exp(-3.34)).real / 3.34
    )
    assert abm.theory(BIRTHS).final_size is None


@pytest.mark.parametrize("keys", [{}, {"stages": {"A": 3}}, {"groups": ONE_GROUP_TWICE}])
def test_with_two_strains_r0_says_which_it_is_of(keys):
    flows = [
        {"from": "S", "to": "A", "rate": 0.3, "by": "A"},
        {"from": "S", "to": "B", "rate": 0.5, "by": "B"},
        {"from": "S", "to": "B", "rate": "arrival"},
        *({"from": strain, "to": "R", "rate": 0.2} for strain in "AB"),
    ]
    model = abm.Compartments(
        model="custom",
        flows=flows,
        parameters={"arrival": 0},
        schedule=[{"start": 50, "stop": 51, "arrival": 0.001}],
        initial={"S": 990, "A": 10},
        duration=99,
        **keys,
    )
    assert "1.5 for A; 2.5 for B (no cases at the start)" in repr(abm.theory(model))
    assert "infections that" not in repr(abm.theory("seirsd", alpha=0))


def test_sirv_says_that_its_r_is_for_the_long_run():
    known = abm.theory("sirv", nu=0.1)
    assert known.R == 0
    assert known.notes == [
        "R is for the long run, with no disease. At the start it is 3.34, so cases first multiply."
    ]
    assert abm.theory("sirv", nu=0).notes == []
