"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from scipy import stats

import abm

from support.individuals import MODELS, model
from support.pins import replay_stored_runs


@pytest.mark.parametrize("name", MODELS)
def test_mesa_and_compiled_agree_in_distribution(name):
    on_mesa, compiled = (
        abm.simulate(model(name), runs, 1, engine=engine, workers=1)
        for engine, runs in [("mesa", 400), ("compiled", 4000)]
    )
    assert on_mesa.validation.passed
    assert compiled.validation.passed
    columns = [*model(name).compartments, "infections"]
    for time in (2, 6):
        one, other = (results.runs.query(f"time == {time}") for results in (on_mesa, compiled))
        assert stats.ks_2samp(one[columns], other[columns], method="asymp").pvalue.min() > 1e-4 / 12


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_long_step_biases_nothing(engine):
    # Of two people, the other is infected before the first recovers with chance (β/2)/(β/2 + γ).
    pair = abm.Compartments(
        model="sir", beta=3, gamma=1, initial={"S": 1, "I": 1}, duration=100, step=100
    )
    escaped = abm.simulate(pair, 3000, 1, engine=engine, workers=1).runs.query("time == 100")["S"]
    assert stats.binomtest(escaped.sum(), 3000, 0.4).pvalue > 1e-4


def test_the_distance_from_the_ode_falls_as_one_over_root_n():
    people, runs, distances = 10 ** np.arange(3, 7), 16, []
    for n in people:
        sir = model("sir", initial={"S": 0.95, "I": 0.05}, population=n, duration=20)
        exact = abm.simulate(sir).trajectories["S"].to_numpy()
        paths = abm.simulate(sir, runs, 1, engine="compiled").runs["S"].to_numpy().reshape(runs, -1)
        distances += np.sqrt((((paths - exact) / n) ** 2).mean(axis=1)).tolist()
    line = stats.linregress(np.log(people).repeat(runs), np.log(distances))
    assert abs(line.slope + 0.5) < 4.2 * line.stderr < 0.15


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("name", ["sirv", "seirsd", "booster"])
def test_every_person_is_accounted_for(engine, name):
    pulsed = model(name, pulse={"every": 1, "share": 0.3})
    people = abm.simulate(pulsed, 20, 1, engine=engine).runs[list(pulsed.compartments)]
    assert (people >= 0).all(axis=None)
    assert set(people.sum(axis=1)) == {40}


def test_extinction_comes_sooner_with_coverage_and_in_small_populations():
    summary = abm.simulate(
        "extinction-time", sweep={"coverage": [0.6, 1], "population": [500, 4000]}
    ).summary
    times = summary.set_index(["coverage", "population"])["median_extinction_time"]
    assert times[1, 500] < times[0.6, 500] < times[0.6, 4000]


@pytest.mark.parametrize("purpose", ["WAIT", "WHICH", "WHO", "BY_WHOM"])
@pytest.mark.slow
def test_moving_one_draw_fails_a_stored_run(purpose):
    moved = f"from abm.compartments.engines import compiled; compiled.{purpose} = 99"
    done = replay_stored_runs(moved, "sir-compiled")
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert "AssertionError" in done.stdout
