import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

import abm

SIR = abm.Compartments(model="sir", beta=3.34, gamma=1, initial={"S": 0.97, "I": 0.03}, duration=15)
BIRTHS = abm.Compartments(
    model="sir_births", beta=0.9, gamma=0.1429, mu=0.004, initial={"S": 0.9, "I": 0.1}, duration=400
)


def path(model, **keys):
    return abm.simulate(model, **keys).trajectories.set_index("time")


def test_si_is_logistic():
    infected = path("si")["I"]
    assert infected[1] == approx(0.466028, abs=5e-7)
    assert infected.to_numpy() == approx(
        special.expit(3.34 * infected.index + special.logit(0.03)), abs=1e-7
    )


def test_sir_reference_values():
    table = path(SIR, step=0.0001)
    assert table["I"].max() == approx(0.348649, abs=5e-7)
    assert table["I"].idxmax() == approx(1.8616, abs=1e-4)
    assert table["S"][15] == approx(0.0391807, abs=5e-8)


def test_seirsd_deaths():
    deaths = [9273.8, 10024.8, 16159.9, 23453.7, 46503.3, 69510.3, 125558.7]
    assert abm.simulate("seirsd").summary["final_D"].tolist() == approx(deaths, abs=0.06)


@pytest.mark.parametrize(
    ("alpha", "mean", "low", "high"),
    [(0, 9320, 6700, 12_600), (0.0111, 23_500, 15_500, 33_300), (1, 124_500, 84_000, 168_000)],
)
def test_seirsd_monte_carlo(alpha, mean, low, high):
    results = abm.simulate("seirsd-uncertainty", alpha=alpha)
    last, drawn = (
        results.trajectories.iloc[-1],
        results.runs.query("time == 0").filter(like="drawn"),
    )
    # Four standard errors, of a difference between two samples of 1,000.
    error = 4 * (high - low) / 3.92 * math.sqrt(2 / 1000)
    assert last["D"] == approx(mean, abs=error)
    assert [last["D_low"], last["D_high"]] == approx([low, high], abs=2.7 * error)
    assert abs(np.triu(drawn.corr(), 1)).max() < 4 / math.sqrt(1000)
    assert (drawn / drawn.mean()).std().tolist() == approx([0.1] * 4, abs=0.4 / math.sqrt(2000))
    assert results.summary["most_influential"][0] == "gamma"


@pytest.mark.parametrize(
    ("share", "every", "approximate", "exact", "day", "infected"),
    [
        (0.1, 4, 5.01685, 5.13224, 150, 3.43431e-5),
        (0.1, 20, 5.01685, 5.13224, 400, 0.0174712),
        (0.4, 20, 24.7617, 24.2843, 250, 5.19113e-6),
        (0.4, 35, 24.7617, 24.2843, 350, 0.00803509),
    ],
)
def test_pulse_reference_values(share, every, approximate, exact, day, infected):
    model = BIRTHS.replace(pulse={"share": share, "every": every})
    known = abm.theory(model)
    assert path(model, engine="difference")["I"][day] == approx(infected, rel=3e-6)
    assert (known.max_pulse_interval_approximate, known.max_pulse_interval) == approx(
        (approximate, exact), rel=3e-6
    )
    assert (known.R < 1) == (infected < 1e-4)


def test_the_ode_stops_exactly_at_pulses_and_reports_after_them():
    still = SIR.replace(beta=0, initial={"S": 1}, duration=1, step=0.1)
    assert path(still, pulse={"every": 0.3, "share": 0.5})["S"].tolist() == approx(
        [1] * 3 + [0.5] * 3 + [0.25] * 3 + [0.125] * 2
    )
    model = SIR.replace(pulse={"every": 0.77, "share": 0.2})
    assert path(model, step=5).loc[15].tolist() == approx(
        path(model, step=0.01).loc[15].tolist(), rel=1e-6
    )


def test_a_stiff_model():
    fast = abm.Compartments(
        model="seir", beta=3.34, sigma=1e8, gamma=1, initial=SIR.initial, duration=15
    )
    assert path(fast)["S"][15] == approx(0.0391807, abs=1e-6)


def test_a_trough_too_deep_for_floating_point_still_rebounds():
    beta, gamma, mu = 600.0, 300.0, 0.01
    model = abm.Compartments(
        model="sir_births",
        beta=beta,
        gamma=gamma,
        mu=mu,
        initial={"S": 0.999, "I": 0.001},
        duration=120,
        step=0.01,
    )

    def slope(_, x):
        return [mu - mu * x[0] - beta * x[0] * math.exp(min(x[1], 0)), beta * x[0] - gamma - mu]

    table = path(model)
    reference = integrate.solve_ivp(
        slope,
        [0, 120],
        [0.999, math.log(0.001)],
        "Radau",
        table.index,
        rtol=1e-9,
        atol=1e-11,
        max_step=0.1,
    ).y[1]
    assert reference.min() < -1000
    assert (table >= 0).all(axis=None)
    assert table["I"][10:].idxmax() == approx(
        table.index[1000 + reference[1000:].argmax()], abs=0.011
    )
    assert table["I"][10:].max() > 0.01


def test_differences_approach_the_ode_with_the_step():
    summary = abm.simulate("step-size").summary
    assert np.polyfit(np.log(summary["step"]), np.log(summary["distance_from_ode"]), 1)[
        0
    ] == approx(1, abs=0.05)


def test_too_large_a_step_is_refused():
    with pytest.raises(abm.InputError, match=r"step = 1 is too large.*S would be negative"):
        path(SIR, engine="difference")


def test_contacts_and_p_stand_for_beta():
    assert path(SIR, beta="none", contacts=33.4, p=0.1).to_numpy() == approx(path(SIR).to_numpy())


def test_a_custom_model_against_its_equations_written_out():
    flows = [
        {"from": "S", "to": "A", "rate": "beta", "by": ["A", "I"], "share": 0.4},
        {"from": "S", "to": "I", "rate": "beta", "by": ["A", "I"], "unless": 0.4},
        {"from": "S", "to": "I", "rate": 0.001},
        {"from": "A", "to": "S", "rate": "1/4"},
        {"from": "I", "rate": "gamma"},
        {"to": "S", "rate": 0.01},
    ]

    def slope(x, _):
        s, a, i = x
        infections = 0.6 * s * (a + i) / 100
        return [
            1 - infections - 0.001 * s + a / 4,
            0.4 * infections - a / 4,
            0.6 * infections + 0.001 * s - 0.1 * i,
        ]

    table = path(
        abm.Compartments(
            model="custom", flows=flows, beta=0.6, gamma=0.1, initial={"s": 100}, duration=80
        )
    )
    assert table.to_numpy() == approx(
        integrate.odeint(slope, [100, 0, 0], table.index, rtol=1e-11), rel=1e-5, abs=1e-7
    )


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
    assert path(BIRTHS, coverage=q, duration=1e5, step=1e5).iloc[-1].to_dict() == approx(
        known.equilibria[-1]["state"], abs=1e-7
    )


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
