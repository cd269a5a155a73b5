import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import abm
from abm.inference.calibration import chance
from abm.inference.calibration.observation_models import PoissonModel
from abm.inference.calibration.optimisation import optimise
from abm.inference.calibration.problem import Problem, observable_of
from abm.inference.calibration.timing import in_model_time
from abm.inference.calibration.unknowns import find_unknowns
from abm.reading.series import Layout, read_series

from support.series import DAYS, TOWN, by_day, noisy, sir

CITY = abm.Compartments(
    model="sir", beta=0.5, gamma=0.25, initial={"S": 49_500, "I": 500}, duration=60
)


def epidemics(model, observed, runs):
    """Exact daily counts, with other luck than that of the runs which a calibration makes."""
    for seed in range(chance.SEED + 1, chance.SEED + 1 + runs):
        run = abm.simulate(model, runs=1, seed=seed, engine="compiled").trajectories.iloc[1:]
        yield by_day(run[observed], run["time"])


def widened(fitted, name="R0"):
    return fitted.R0 * (np.array(fitted.intervals[name]) / fitted.R0) ** fitted.too_narrow[name]


def problem_of(model, data, names, name, reporting=1.0):
    observable = observable_of(model, name)
    series = read_series(data, Layout(None, None, None, None), name)
    observed = in_model_time(series, observable.compartment is None, None, None)
    unknowns = find_unknowns(model, names, observed, reporting)
    return Problem(model, unknowns, observable, observed, reporting, report=print)


@pytest.fixture(scope="module")
def prevalence():
    return abm.calibrate(CITY, next(epidemics(CITY, "I", 1)), "beta,gamma", "I")


def test_prevalence_says_how_much_too_narrow_its_intervals_are(prevalence):
    factor = prevalence.too_narrow["R0"]
    # Intervals that hold the truth 8 times in 43 are too narrow by a factor in this range.
    held = np.array(stats.binomtest(8, 43).proportion_ci(0.99))
    most, least = 1.96 / stats.norm.ppf((1 + held) / 2)
    assert least < factor < most
    assert prevalence.headline()["R0"].endswith(f", {factor:.1f} times too narrow")
    assert "R0 {:.4g} to {:.4g}".format(*widened(prevalence)) in repr(prevalence)
    assert prevalence.as_dict()["too_narrow"].keys() == {"beta", "gamma", "R0"}


def test_chance_is_not_blamed_on_the_model_or_time_0(prevalence):
    assert "by chance alone" in repr(prevalence)
    assert "may be wrong" not in repr(prevalence)


def test_a_wrong_model_is_not_put_down_to_chance():
    wrong = abm.calibrate(CITY.replace(gamma=0.2), next(epidemics(CITY, "I", 1)), "beta", "I")
    assert wrong.notes[-1].startswith("The fit is poor")
    assert wrong.notes[-1].endswith("do not allow for that.")


def test_the_noise_in_a_runs_own_incidence_is_not_counted_twice():
    """Cases that come at a steady rate, from nobody, have Poisson noise and no other chance."""
    steady = abm.Compartments(
        model="custom",
        flows=[
            {"from": "S", "to": "I", "rate": "spill"},
            {"from": "S", "to": "I", "rate": "beta", "by": "I"},
            {"from": "I", "to": "R", "rate": "gamma"},
        ],
        infected=["I"],
        beta=0,
        spill=0.001,
        gamma=0.25,
        initial={"S": 20_000},
        duration=30,
    )
    fitted = abm.calibrate(steady, next(epidemics(steady, "incidence", 1)), "spill", "incidence")
    error_of_quantile = np.sqrt(0.95 * 0.05 / chance.MOST_RUNS) / (2 * stats.norm.pdf(1.96))
    assert fitted.too_narrow["spill"] < 1 + 3 * error_of_quantile / 1.96


def test_refitting_runs_together_is_refitting_each():
    problem = problem_of(CITY, next(epidemics(CITY, "I", 1)), ["beta", "gamma"], "I")
    best = optimise(problem, PoissonModel(problem.observed.counts), problem.guess)
    counts = np.array([each["cases"] for each in epidemics(CITY.replace(beta=0.4), "I", 3)])
    alone = [optimise(problem, PoissonModel(each), best.point).point for each in counts]
    assert chance.refitted(problem, best, counts) == pytest.approx(np.array(alone), abs=1e-4)


def test_runs_are_counted_as_the_data_were():
    """By week, for one group, under a schedule, with stages, and half reported."""
    groups = {"names": ["young", "old"], "sizes": [2, 3], "matrix": [[4, 3], [2, 3]]}
    model = TOWN.replace(
        initial={"S": 19_000, "I": 1000},
        groups=groups,
        stages={"I": 2},
        schedule=[{"start": 10, "beta": 0.4}],
        duration=21,
    )
    weeks = by_day([2000, 2000, 500], [7, 14, 21])
    problem = problem_of(model, weeks, ["beta"], "incidence.old", reporting=0.5)
    counts = chance.counts_of_runs(problem, problem.guess)
    (expected,) = problem.means(problem.guess[None])
    assert (np.abs(counts.mean(axis=0) - expected) < 4 * stats.sem(counts)).all()


@pytest.mark.parametrize(
    ("initial", "reason"),
    [
        ({"S": 0.998, "I": 0.002}, "it is in shares"),
        ({"S": 4.99e9, "I": 1e7}, "it would take too long"),
        ({"S": 4999.9, "I": 0.1}, "less than one case"),
    ],
)
def test_no_figure_is_given_where_agents_cannot_run(initial, reason):
    counts = sir(0.6, 0.25, start=tuple(initial.values()))["I"]
    model = TOWN.replace(initial=initial)
    fitted = abm.calibrate(model, by_day(counts), "beta", "I", errors="least-squares")
    assert fitted.too_narrow == {}
    assert reason in repr(fitted)


@pytest.mark.slow
def test_the_command_gives_the_same_figures_every_time(cli):
    by_day(noisy(sir(0.6, 0.25)["I"]), DAYS).to_csv(Path("counts.csv"), index=False)
    command = ["calibrate", "sir", "counts.csv", "--estimate", "beta", "--observed", "I", "--json"]
    first, second = (json.loads(cli(*command, "--set", "population=5000").out) for _ in range(2))
    assert first["too_narrow"] == second["too_narrow"] != {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("initial", "observed"), [({"S": 49_500, "I": 500}, "I"), ({"S": 4990, "I": 10}, "incidence")]
)
def test_widened_intervals_hold_the_truth_95_times_in_100(initial, observed):
    model = CITY.replace(initial=initial)
    took_off = [each for each in epidemics(model, observed, 80) if each["cases"].sum() > 500]
    fits = [abm.calibrate(model, each, "beta,gamma", observed) for each in took_off]
    fewest, most = stats.binom.interval(0.999, len(fits), 0.95)
    assert fewest <= sum(low < 2 < high for low, high in map(widened, fits)) <= most
    assert sum(low < 2 < high for low, high in (each.intervals["R0"] for each in fits)) < fewest
    # Nor are they needlessly wide. Half of a right interval holds 67% of normal errors, which
    # those of an epidemic from a few cases are not: most are small, and a few are huge.
    if initial["I"] > 100:
        halved = [each.R0 * np.sqrt(widened(each) / each.R0) for each in fits]
        assert sum(low < 2 < high for low, high in halved) < fewest
