import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import abm
from abm.core.errors import InputError, InputWarning
from abm.inference import as_of
from abm.inference.under_way import GenerationTime

SIMULATED = Path(__file__).with_name("under_way.csv")
"""R is 2.5, k is 0.5, and the generation time is GAMMA. It was seen at its 300th case."""
GIVEN = (5, 2.5)
GAMMA = stats.gamma(4, scale=1.25)


def four_cases(times=(0.5, 6.5, 7.5, 13.5), column="time"):
    return pd.DataFrame({"id": list("abcd"), "infector": [None, "a", "a", "b"], column: times})


def seen(cases, at):
    data, *_ = as_of.seen_as_of(abm.read_tree(cases), at, GIVEN)
    return data


def test_a_list_cut_off_by_date(cli):
    options = ["--as-of", "last", "--generation-time", "5,2.5", "--json", "--out", "fit.toml"]
    fit = json.loads(cli("fit", str(SIMULATED), *options).out)
    assert (fit["R"], fit["k"]) == pytest.approx((2.490086, 0.494187), abs=2e-6)
    assert fit["log_likelihood"] == pytest.approx(-314.3048, abs=1e-4)
    assert fit["probability_over"] < 1e-6
    assert '"gamma", mean = 5.0, sd = 2.5' in Path("fit.toml").read_text()
    assert cli("theory", "fit.toml").status == 0


@pytest.mark.parametrize(("day", "over"), [(15, 0.633636), (20, 0.949036), (25, 0.996621)])
def test_the_probability_that_it_is_over(day, over):
    data = seen(four_cases(), day + 0.5)
    assert data.probability_over(0.9, 0.3) == pytest.approx(over, abs=1e-6)


def test_the_probability_that_it_is_over_against_simulation():
    """Of simulated cases with the same offspring so far, count those that have no more."""
    random = np.random.default_rng(1)
    over = 1
    variance = 0
    for age, so_far in [(15, 2), (9, 1), (8, 0), (2, 0)]:
        in_all = random.negative_binomial(0.3, 0.3 / 1.2, 200_000)
        finished = in_all[random.binomial(in_all, GAMMA.cdf(age)) == so_far] == so_far
        over *= finished.mean()
        variance += finished.var() / len(finished)
    found = seen(four_cases(), 15.5).probability_over(0.9, 0.3)
    assert found == pytest.approx(over, abs=4 * math.sqrt(variance))


@pytest.mark.parametrize("days", [0, 1, 5, 60])
def test_whole_days_average_over_the_hour(days):
    time = GenerationTime(*GIVEN, whole_days=True)
    share, _ = integrate.quad(GAMMA.cdf, days, days + 1)
    chance, _ = integrate.quad(lambda t: GAMMA.sf(t - 1) - GAMMA.sf(t), days, days + 1)
    assert time.share_by(np.array([days])) == pytest.approx(share)
    assert time.log_chances(np.array([days])) == pytest.approx(math.log(chance))


def test_dates_are_day_numbers_and_later_cases_are_left_out():
    dates = ["2021-05-01", "2021-05-07", "2021-05-08", "2021-05-14"]
    by_date = abm.fit(four_cases(dates, "date"), as_of="2021-05-08", generation_time=GIVEN)
    by_day = abm.fit(four_cases([0, 6, 7, 13])[:3], as_of="last", generation_time=GIVEN)
    assert by_date.cases == 3
    assert pytest.approx(by_day.R) == by_date.R
    assert "Left out 1 case dated later." in by_date.notes


def test_long_afterwards_it_is_the_fit_of_a_finished_tree():
    late = abm.fit(SIMULATED, as_of=1000, generation_time=GIVEN)
    finished = abm.fit(SIMULATED)
    assert late.R_interval == pytest.approx(finished.R_interval, rel=1e-5)
    assert late.k_interval == pytest.approx(finished.k_interval, rel=1e-5)


def test_an_undated_case_is_offspring_but_no_infector():
    with pytest.warns(InputWarning) as caught:
        data = seen(four_cases([0, 6, 7, None]), 20)
    assert any("not counted as infectors" in str(each.message) for each in caught)
    assert data.values.tolist() == [0, 1, 2]
    assert data.cases == 3


def test_an_onset_before_the_infectors_is_offspring_but_no_interval():
    with pytest.warns(InputWarning) as caught:
        data = seen(four_cases([0, 6, 0, 5]), 20)
    assert any("1 case dated no later" in str(each.message) for each in caught)
    assert data.intervals.tolist() == [0, 6]
    assert data.values @ data.times == 3


def test_rounding_many_times_hardly_moves_the_fit(monkeypatch):
    monkeypatch.setattr(as_of, "MOST_EXACT_TIMES", 10)
    fit = abm.fit(SIMULATED, as_of="last", generation_time=GIVEN)
    assert pytest.approx(2.490086, rel=1e-3) == fit.R


def test_dropping_a_generation_of_a_dated_list_warns():
    with pytest.warns(InputWarning, match="too low an R: use --as-of"):
        fit = abm.fit(SIMULATED, drop_last_generation=True)
    assert any("still under way" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"as_of": "2021-05-01"}, "must be a number"),
        ({"as_of": -1}, "no case is dated"),
        ({"as_of": 8}, "at least 3 links"),
        ({"as_of": "last", "date": "none"}, "needs each case's date"),
        ({"as_of": "last", "extra_cases": 2}, "have no dates"),
        ({"as_of": "last", "drop_last_generation": True}, "not both"),
        ({"as_of": "last", "generation_time": 5}, "a mean and a standard deviation"),
        ({"as_of": "last", "generation_time": "5,0"}, "above 0"),
        ({"as_of": "last", "generation_time": "500,50"}, "same unit"),
        ({"generation_time": GIVEN}, "only with --as-of"),
    ],
)
@pytest.mark.filterwarnings("ignore:the links average")
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        abm.fit(four_cases(), **options)


def coverage(runs, whole_days, generation_time):
    """The shares of simulated outbreaks whose intervals hold the true R, and the true k."""
    outbreak = abm.Outbreak(
        contacts={"distribution": "negative_binomial", "mean": 1.8, "k": 0.5},
        generation_time={"distribution": "gamma", "mean": 5, "sd": 2.5},
        index_cases=10,
        duration=20,
    )
    results = abm.simulate(outbreak, runs, seed=1)
    hours = np.random.default_rng(1).random(runs)
    covered = []
    for run in range(runs):
        cases = results.tree(run, contacts=False).cases
        if whole_days:
            cases = cases.assign(time=np.floor(cases["time"] + hours[run]))
        tree = abm.Tree(cases, timed=True)
        fit = abm.fit(tree, as_of=19, generation_time=generation_time)
        covered.append([holds(fit.R_interval, 1.8), holds(fit.k_interval, 0.5)])
    return np.mean(covered, axis=0)


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


@pytest.mark.slow
@pytest.mark.parametrize("whole_days", [False, True])
@pytest.mark.parametrize(("generation_time", "runs"), [(GIVEN, 100), (None, 40)])
def test_the_intervals_cover(whole_days, generation_time, runs):
    fewest = stats.binom.ppf(0.001, runs, 0.95)
    assert min(coverage(runs, whole_days, generation_time)) >= fewest / runs
