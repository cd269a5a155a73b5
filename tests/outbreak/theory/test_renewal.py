import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import abm

POISSON = {"distribution": "poisson", "mean": 5}
EXPONENTIAL = {"distribution": "exponential", "mean": 5}
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
TOWN = abm.Outbreak(
    contacts=POISSON,
    R0=2.5,
    generation_time=EXPONENTIAL,
    population=10_000,
    index_cases=100,
    duration=80,
)
GROWING = abm.Outbreak(contacts=3, R0=1.5, generation_time=GAMMA, duration=30)
AROUND = {"incubation": GAMMA, "around_onset": {"presymptomatic": 0.4, "scale": 3}}


@pytest.mark.parametrize(
    ("time", "rate"), [(EXPONENTIAL, 0.3), (GAMMA, 0.205947), (5, math.log(2.5) / 5)]
)
def test_growth_rates(time, rate):
    known = abm.theory(TOWN, generation_time=time).as_dict()
    assert known["growth_rate"] == approx(rate, abs=5e-7)
    assert known["doubling_time"] == approx(math.log(2) / rate, rel=1e-5)


@pytest.mark.parametrize("r", [0.6, 2.5])
def test_growth_with_isolation_against_quadrature(r):
    density = stats.gamma(4, scale=1.25).pdf

    def offspring(rate):
        weighted = lambda s: density(s) * math.exp(-rate * s)  # noqa: E731
        return r * (integrate.quad(weighted, 0, 4)[0] + 0.5 * integrate.quad(weighted, 4, 200)[0])

    known = abm.theory(GROWING, R0=r, isolation={"probability": 0.5, "delay": 4})
    assert known.growth_rate == approx(
        optimize.brentq(lambda x: offspring(x) - 1, -0.5, 1), abs=1e-6
    )


def test_a_long_tail_outlasts_a_decline_so_there_is_no_rate():
    known = abm.theory(
        GROWING, R0=0.5, generation_time=GAMMA | {"distribution": "lognormal", "sd": 5}
    )
    assert (known.growth_rate, known.doubling_time) == (None, None)


def test_mean_cases_by_days_10_20_and_30():
    cases = abm.theory(GROWING).incidence["cases"][[10, 20, 30]]
    assert cases.tolist() == approx([4.08864, 12.2947, 31.5602], rel=5e-6)


def test_exponential_times_give_the_sir_ode():
    ode = abm.simulate(
        "sir", beta=0.5, gamma=0.2, initial={"S": 9900, "I": 100}, duration=80, step=1
    )
    expected = -ode.trajectories["S"].diff().fillna(0)
    results = abm.simulate(TOWN, 200, 1)
    exact = results.trajectories["incidence_exact"]
    assert exact.to_numpy() == approx(expected.to_numpy(), rel=1e-4, abs=1e-4)
    assert (exact.idxmax(), round(exact.max(), 1)) == (13, 596.1)
    # Chance shifts each run in time, which flattens the mean by about 1% at the peak.
    error = results.to_array().std(axis=0) / 200**0.5
    assert (
        abs(results.trajectories["incidence"] - exact) <= 4 * error + 0.015 * exact + 0.05
    ).all()


def highest_five_day_means(outbreak, runs):
    curves = abm.simulate(outbreak, runs, 1).to_array()
    smooth = pd.DataFrame(curves[curves.sum(axis=1) > 1000].T).rolling(5, center=True).mean()
    return smooth.max(), smooth.idxmax()


def test_the_peak_from_five_index_cases():
    heights, days = highest_five_day_means(TOWN.replace(index_cases=5), 300)
    assert heights.mean() == approx(565, abs=4 * math.hypot(2, heights.sem()))
    # Day 23 is the step that ends at time 24.
    assert days.mean() - 1 == approx(23, abs=0.5 + 4 * days.sem())


def test_generation_order_has_half_that_peak():
    results = abm.simulate(TOWN.replace(index_cases=5, duration=None, generations=100), 100, 1)
    trees = results.trees(100, min_size=1000)
    days = [tree.cases["time"].astype(int).value_counts().sort_index() for tree in trees]
    smooth = pd.concat(days, axis=1).sort_index().fillna(0).rolling(5, center=True).mean()
    assert smooth.max().mean() == approx(273, abs=4 * math.hypot(2, smooth.max().sem()))
    assert smooth.idxmax().mean() == approx(31, abs=0.5 + 4 * smooth.idxmax().sem())


def test_the_peak_on_a_random_graph():
    network = {"graph": "erdos_renyi", "n": 5000, "k": 10}
    heights = [
        highest_five_day_means(
            abm.Outbreak(
                network=network | {"seed": seed},
                p=0.3,
                generation_time=EXPONENTIAL,
                index_cases=5,
                duration=80,
            ),
            30,
        )[0].mean()
        for seed in range(10)
    ]
    assert np.mean(heights) == approx(390, abs=4 * math.hypot(1, stats.sem(heights)))


@pytest.mark.parametrize(
    "keys",
    [
        {
            "coverage": 0.5,
            "efficacy": 0.4,
            "distancing": {"reduction": 0.7, "start": 6.3, "stop": 12},
        },
        {"incubation": GAMMA, "asymptomatic": 0.3, "isolation": {"probability": 0.8, "delay": 1}},
        {**AROUND, "isolation": {"probability": 0.7, "delay": EXPONENTIAL}},
        {"generation_time": 2.5, "distancing": {"reduction": 0.5, "start": 5, "stop": 10}},
    ],
)
def test_the_mean_of_many_runs_is_the_exact_one(keys):
    outbreak = GROWING.replace(index_cases=50, duration=20, step=4, **keys)
    results = abm.simulate(outbreak, 4000, 1)
    error = results.to_array().std(axis=0) / 4000**0.5
    table = results.trajectories
    assert (abs(table["incidence"] - table["incidence_exact"]) <= 4 * error).all()


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"distancing": {"reduction": 0.5, "start": {"cases": 9}}}, "another time in each run"),
        ({"isolation": {"probability": 1, "delay": 3}, "tracing": {"probability": 1}}, "tracing"),
        ({"distancing": {"reduction": 0.5, "from_generation": 2}}, "from_generation"),
    ],
)
def test_where_it_does_not_apply_there_is_no_curve(keys, why):
    known = abm.theory(GROWING, **keys)
    assert known.incidence is None
    assert why in " ".join(known.notes)


def test_few_index_cases_have_a_curve_that_is_not_called_exact():
    few = TOWN.replace(index_cases=5)
    assert "leaves out chance" in abm.theory(few).notes[-1]
    assert abm.simulate(few, 2).trajectories["incidence_exact"].isna().all()


def test_nor_is_the_second_wave_after_a_trough_of_a_few_cases():
    def exact(stop):
        distancing = {"reduction": 0.8, "start": 5, "stop": stop}
        return abm.simulate(TOWN, 2, distancing=distancing).trajectories["incidence_exact"]

    assert exact(10).notna().all()
    assert exact(60).last_valid_index() == 60


def test_theory_says_which_times_it_speaks_of():
    known = abm.theory(TOWN, distancing={"reduction": 0.8, "start": 10})
    assert (known.R, known.final_share, known.extinction_probability) == (2.5, None, None)
    assert "These are for the times without distancing." in known.notes
    assert "Under distancing, R is 0.5." in known.notes
