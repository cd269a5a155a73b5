import math

import pytest
from pytest import approx
from scipy import special

import abm

from support.equations import BIRTHS, SIR, path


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
