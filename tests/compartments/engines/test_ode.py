import math

from hypothesis import given
from pytest import approx
from scipy import integrate, special

import abm

from support.custom import TWO_STRAINS, UNCONNECTED, custom, equations, random_models
from support.equations import SIR, path


def people(model, **keys):
    return path(model, **keys).drop(columns="incidence")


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


def test_the_ode_stops_exactly_at_pulses_and_reports_after_them():
    still = SIR.replace(beta=0, initial={"S": 1}, duration=1, step=0.1)
    assert path(still, pulse={"every": 0.3, "share": 0.5})["S"].tolist() == approx(
        [1] * 3 + [0.5] * 3 + [0.25] * 3 + [0.125] * 2
    )
    model = SIR.replace(pulse={"every": 0.77, "share": 0.2})
    assert people(model, step=5).loc[15].tolist() == approx(
        people(model, step=0.01).loc[15].tolist(), rel=1e-6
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
    assert table["I"].loc[10:].idxmax() == approx(
        table.index[1000 + reference[1000:].argmax()], abs=0.011
    )
    assert table["I"].loc[10:].max() > 0.01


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

    table = people(
        abm.Compartments(
            model="custom", flows=flows, beta=0.6, gamma=0.1, initial={"s": 100}, duration=80
        )
    )
    assert table.to_numpy() == approx(
        integrate.odeint(slope, [100, 0, 0], table.index, rtol=1e-11), rel=1e-5, abs=1e-7
    )


def test_a_strain_far_below_another_comes_back_on_time():
    table = people(TWO_STRAINS)
    assert table["A"].loc[100:1400].min() < 1e-20 * table["B"].loc[100:1400].min()
    assert table["A"].loc[1000:2000].max() == approx(48_899, abs=1)
    assert table["A"].loc[1000:2000].idxmax() == 1500
    assert table.sum(axis=1).to_numpy() == approx(1e6, rel=1e-7)


def test_an_unconnected_group_changes_nothing_in_the_other():
    alone = custom("S1>A 1.5 A, A>R1 1, R1>S1 .002", S1=990, A=10, duration=1000)
    together = path(UNCONNECTED)
    assert together["A"].to_numpy() == approx(path(alone)["A"].to_numpy(), rel=1e-5, abs=0)
    assert together["A"].loc[300:].max() == approx(18.6, abs=0.05)
    assert together["A"].loc[300:].idxmax() == 661


@given(random_models())
def test_random_models_against_another_solver(made):
    model, _ = made
    table = people(model, duration=60)
    reference = integrate.solve_ivp(
        equations(model), [0, 60], model.start, "DOP853", table.index, rtol=1e-11, atol=1e-12
    )
    assert table.to_numpy() == approx(reference.y.T, rel=1e-5, abs=1e-6)
