"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

import abm

from support.equations import path
from support.individuals import model

SEIR = abm.Compartments(
    model="seir", beta=0.5, sigma=0.25, gamma=0.2, initial={"S": 99_990, "I": 10}, duration=200
)
LOCKDOWN = [{"start": 30, "stop": 60, "beta": 0.1}]
ENGINES = ["ode", "difference", "mesa", "compiled"]


@pytest.mark.parametrize(
    ("keys", "on_days", "highest", "day", "left"),
    [
        ({}, [119.576, 135.723, 2619.77], 2899.87, 65, 10_734.09),
        ({"schedule": LOCKDOWN}, [119.576, 26.7707, 5.83183], 2790.55, 110, 11_037.57),
        ({"stages": {"E": 2, "I": 3}}, [196.108, 225.348, 3375.44], 3406.21, 59, 10_734.06),
    ],
)
def test_reference_values(keys, on_days, highest, day, left):
    results = abm.simulate(SEIR, **keys)
    table = results.trajectories.set_index("time")
    assert list(table) == ["S", "E", "I", "R", "incidence"]
    assert table["incidence"][[0, 30, 31, 60]].tolist() == approx([0, *on_days], rel=5e-6)
    assert table["S"][200] == approx(left, abs=0.005)
    peak = results.summary.loc[0, ["peak_incidence", "peak_incidence_time"]]
    assert peak.tolist() == approx([highest, day], abs=0.005)


def test_the_ode_stops_at_changes_between_reports_and_the_later_entry_holds():
    schedule = [
        {"start": 1.25, "stop": 2.5, "every": 4, "beta": 0.2, "gamma": 0.1},
        {"start": 2.125, "stop": 5.5, "beta": 3},
        {"start": 9.75, "gamma": 2},
    ]
    edges = [0, 1.25, 2.125, 2.5, 5.25, 5.5, 6.5, 9.25, 9.75, 10.5, 12]
    betas = [1, 0.2, 3, 3, 3, 0.2, 1, 0.2, 0.2, 1]
    gammas = [0.5, 0.1, 0.1, 0.5, 0.1, 0.1, 0.5, 0.1, 2, 2]

    def slope(_, state, beta, gamma):
        s, i = state
        return [-beta * s * i, beta * s * i - gamma * i]

    state = [0.99, 0.01]
    for span, *rates in zip(pairwise(edges), betas, gammas, strict=True):
        state = integrate.solve_ivp(slope, span, state, args=rates, rtol=1e-11, atol=1e-14).y[:, -1]
    sir = abm.Compartments(
        model="sir", beta=1, gamma=0.5, initial={"S": 0.99, "I": 0.01}, duration=12, step=6
    )
    assert path(sir, schedule=schedule).loc[12, ["S", "I"]].tolist() == approx(state, rel=1e-7)


def test_differences_change_on_a_step_or_refuse():
    paused = [{"start": 0.3, "stop": 0.6, "every": 0.7, "beta": 0}]
    new = path(SEIR, engine="difference", duration=1.4, step=0.1, schedule=paused)["incidence"]
    assert np.flatnonzero(new == 0).tolist() == [0, 4, 5, 6, 11, 12, 13]
    with pytest.raises(abm.InputError, match=r"changes at time 0\.3, .* whole number of steps"):
        path(SEIR, engine="difference", schedule=paused)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "keys", "change"),
    [
        ("sir", {"uncertainty": {"parameters": ["p", "gamma"]}}, {"p": 0.05}),
        ("seir", {"stages": {"I": 2}}, {"R0": 0.5}),
        ("sir_births", {"nu": 0.1}, {"nu": 0.6}),
        ("sir_births", {}, {"nu": 0.1}),
    ],
    ids=["uncertain", "stages", "births stop balancing", "births start balancing"],
)
def test_nothing_before_the_start_depends_on_it(engine, name, keys, change):
    usual = model(name, population=100, step=0.25, **keys)
    without, scheduled = (
        abm.simulate(usual, 3, 1, engine=engine, schedule=schedule, workers=1).runs
        for schedule in ([], [{"start": 3, **change}])
    )
    pd.testing.assert_frame_equal(
        without.query("time <= 3"), scheduled.query("time <= 3"), rtol=1e-8
    )
    assert not without.equals(scheduled)


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_agents_change_exactly_on_time(engine):
    # The other of two people escapes with chance exp(-∫β/2), and β is 4 for 0.4 of the time.
    schedule = [{"start": 0.3, "stop": 0.5, "every": 0.45, "beta": 4}]
    pair = abm.Compartments(
        model="si", beta=0, initial={"S": 1, "I": 1}, duration=1, schedule=schedule
    )
    escaped = abm.simulate(pair, 1000, 1, engine=engine, workers=1).runs.query("time == 1")["S"]
    assert stats.binomtest(escaped.sum(), 1000, np.exp(-0.8)).pvalue > 1e-4


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_births_go_on_balancing_deaths(engine):
    turnover = model("booster", schedule=[{"start": 1.5, "stop": 4, "mu": 1}])
    results = abm.simulate(turnover, 10, 1, engine=engine, workers=1)
    assert set(results.runs[list(turnover.compartments)].sum(axis=1)) == {40}
    assert results.validation.passed


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_after_a_baby_boom_the_population_falls_back(engine):
    boom = [{"start": 1, "stop": 2, "nu": 3}]
    births = model("sir_births", mu=1, nu=1, duration=4, schedule=boom)
    runs = abm.simulate(births, 30, 1, engine=engine, workers=1).runs.query("time == 4")
    due = 40 + 80 * (1 - np.exp(-1)) * np.exp(-2)
    assert stats.ttest_1samp(runs.eval("S + I + R"), due).pvalue > 1e-4


def test_each_way_to_give_beta_overrides_the_others():
    expected = path(SEIR, schedule=LOCKDOWN).to_numpy()
    usual_ways = [{}, {"R0": 2.5}, {"beta": None, "contacts": 5, "p": 0.1}]
    for usual in usual_ways:
        for way in [{"beta": 0.1}, {"R0": 0.5}, {"contacts": 2, "p": "5%"}]:
            overruled = [{"start": 30, "stop": 60, **each} for each in ({"R0": 9}, {"beta": 7})]
            schedule = [*overruled, {"start": 30, "stop": 60, **way}]
            assert path(SEIR, schedule=schedule, **usual).to_numpy() == approx(expected)
    fewer = [{"start": 30, "stop": 60, "contacts": 1}]
    assert path(SEIR, schedule=fewer, **usual_ways[-1]).to_numpy() == approx(expected)


def test_theory_speaks_of_each_period():
    terms = [*LOCKDOWN, {"start": 100, "stop": 110, "every": 50, "gamma": 0.4}]
    known = abm.theory(SEIR, R0=2.5, schedule=terms)
    assert [each["start"] for each in known.periods] == [0, 30, 60, 100, 110, 150, 160]
    assert known.table()["R"].tolist() == approx([2.5, 0.5, 2.5, 1.25, 2.5, 1.25, 2.5])
    assert (known.R0, known.final_size, known.equilibria) == (2.5, None, [])
    assert "From time 30 to 60, with beta = 0.1, R0 is 0.5 and R is 0.5." in known.notes
    assert "No final size" in repr(known)
    assert abm.theory(SEIR, schedule=[{"stop": 9, "beta": 0.1}]).R_start == approx(0.5)
    assert abm.theory(model("sir_births"), schedule=LOCKDOWN).max_pulse_interval is None


def test_school_terms_make_large_and_small_years_alternate_for_good():
    years = path("school-terms", step=365, duration=40 * 365)["incidence"].to_numpy()[1:]
    assert years[::2].min() > 2 * years[1::2].max()
    assert abm.theory("school-terms").table()["periods"].tolist() == [30, 29]


def test_a_swept_schedule_is_stored_and_replayed(tmp_path):
    schedules = [[], [{"start": 1.5, "stop": 3, "R0": 0}]]
    staged = model("seir", population=100, stages={"E": 2})
    abm.simulate(staged, 3, 1, engine="compiled", sweep={"schedule": schedules}, out=tmp_path)
    loaded = abm.load(tmp_path)
    assert loaded.swept == {"schedule": ["none", "start=1.5, stop=3, R0=0"]}
    point = loaded.points[1]
    times = point.tree(2).cases["time"]
    assert not times.between(1.5, 3).any()
    assert (times > 0).sum() == point.runs["infections"].iloc[-1]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ([{"start": 60, "stop": 30, "beta": 0}], "stop = 30 must be after start = 60"),
        ([{"start": 1, "bta": 0}], "unknown parameter 'bta'. Did you mean 'beta'"),
        ([{"strat": 1, "beta": 0}], "Did you mean 'start'"),
        ([{"start": 1, "stop": 9, "every": 7, "beta": 0}], "every = 7 is shorter than the 8"),
        ([{"start": 1, "every": 7, "beta": 0}], "every needs a stop"),
        ([{"start": 1}], "needs a parameter"),
        ([{"start": -1, "beta": 0}], "start = -1: must not be negative"),
        ([{"start": 1, "contacts": 2, "p": 1.5}], "p = 1.5: must be between 0 and 1"),
        ([{"start": 1, "p": 0.5}], "contacts and p go together"),
        ([{"start": 1, "beta": 1, "R0": 2}], "beta or R0, not both"),
        ([{"start": 1, "beta": 1e10}], "a rate is over the limit"),
        ([{"stop": 1e-9, "every": 1e-8, "beta": 0}], "limit of 10,000 starts and stops"),
        (LOCKDOWN * 1001, "limit of 1,000 entries"),
        ({"beta": 0.2}, "must be given whole"),
        (3, "must be a table"),
    ],
)
def test_a_bad_schedule_is_refused(schedule, message):
    with pytest.raises(abm.InputError, match=message):
        SEIR.replace(schedule=schedule)
