import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import abm
from abm import InputError, InputWarning

from support.series import DAYS, TOWN, by_day, noisy, sir

TRUTH = sir(0.6, 0.25)
CASES = noisy(TRUTH["incidence"])
DROP = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(beta, gamma):
    return stats.poisson.logpmf(CASES, sir(beta, gamma)["incidence"]).sum()


def best_over(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high)).fun


@pytest.fixture(scope="module")
def fitted():
    poor_guess = TOWN.replace(beta=40, gamma=0.0001)
    return abm.calibrate(poor_guess, by_day(CASES), "beta,gamma", "incidence")


def test_the_peak_is_that_of_an_independent_likelihood(fitted):
    best = optimize.minimize(lambda x: -log_likelihood(*x), [0.6, 0.25], method="Nelder-Mead")
    assert list(fitted.parameters.values()) == pytest.approx(best.x, rel=1e-3)
    assert fitted.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert pytest.approx(best.x[0] / best.x[1], rel=1e-3) == fitted.R0
    assert not fitted.unsettled


@pytest.mark.parametrize("side", [0, 1])
def test_an_interval_ends_where_the_best_fit_is_just_too_poor(fitted, side):
    beta = fitted.intervals["beta"][side]
    r0 = fitted.intervals["R0"][side]
    at_beta = best_over(lambda gamma: log_likelihood(beta, gamma), 0.2, 0.3)
    at_r0 = best_over(lambda gamma: log_likelihood(r0 * gamma, gamma), 0.2, 0.3)
    assert [at_beta, at_r0] == pytest.approx([fitted.log_likelihood - DROP] * 2, abs=0.02)


def test_the_curve_is_the_fitted_model_with_the_range_of_its_counts(fitted):
    expected = sir(**fitted.parameters)["incidence"]
    assert fitted.curve["fitted"].to_numpy() == pytest.approx(expected, rel=1e-5)
    assert fitted.curve["high"].tolist() == stats.poisson.ppf(0.975, expected).tolist()
    rerun = abm.simulate(fitted.model).trajectories["incidence"]
    assert rerun.to_numpy()[1:] == pytest.approx(expected, rel=1e-5)


def test_a_longer_scenario_keeps_its_duration():
    town = TOWN.replace(duration=200)
    assert abm.calibrate(town, by_day(CASES), "beta", "incidence").model.duration == 200


@pytest.mark.parametrize(
    ("errors", "expected", "score"),
    [
        ("least-squares", [1.669226, 0.443450], {"sum_of_squares": 4121.94}),
        ("poisson", [1.689435, 0.476116], {"log_likelihood": -76.289}),
        ("negative-binomial", [1.726641, 0.541046], {"log_likelihood": -60.835, "k": 11.974}),
    ],
)
def test_the_boarding_school(public_data, errors, expected, score):
    school = TOWN.replace(beta=0.05, gamma=8, initial={"S": 762, "I": 1})
    path = public_data / "boarding_school_1978.csv"
    found = abm.calibrate(school, path, ["beta", "gamma"], "I", column="in_bed", errors=errors)
    assert list(found.parameters.values()) == pytest.approx(expected, rel=1e-4)
    assert {key: getattr(found, key) for key in score} == pytest.approx(score, rel=2e-4)


def exactly(model, data, estimate, observed="incidence", **options):
    return abm.calibrate(model, data, estimate, observed, errors="least-squares", **options)


@pytest.mark.parametrize(
    ("column", "first"),
    [("date", "2024-01-07"), ("week_start", "2024-01-01"), ("inicio_semana", "2024-01-01")],
)
def test_weekly_rows_with_a_gap_give_rates_per_day(column, first):
    weeks = pd.DataFrame({column: pd.date_range(first, periods=6, freq="7D")})
    weeks["cases"] = TRUTH["incidence"].reshape(6, 7).sum(axis=1)
    found = exactly(TOWN.replace(beta=2), weeks.drop(2), "beta")
    assert found.parameters["beta"] == pytest.approx(0.6, rel=1e-5)
    assert found.start == pd.Timestamp("2023-12-31")
    assert "Missing, and not taken for 0: 1." in found.notes[0]


@pytest.mark.slow
def test_the_figure_names_the_unit_of_time_and_what_a_row_covers():
    weeks = by_day(TRUTH["incidence"].reshape(6, 7).sum(axis=1), DAYS[6::7])
    (axes,) = abm.plot(exactly(TOWN, weeks, "beta")).axes
    assert axes.get_xlabel() == "day"
    assert axes.get_ylabel() == "cases a week, fitted as incidence"
    numbered = pd.DataFrame({"week": range(10, 16), "cases": weeks["cases"]})
    (axes,) = abm.plot(exactly(TOWN, numbered, "beta,gamma", start=9)).axes
    assert axes.get_xlabel() == "weeks since week 9"


def test_prevalence_at_uneven_times_in_any_order():
    days = np.array([30, 2, 3, 11, 17, 41])
    found = exactly(TOWN.replace(gamma=1), by_day(TRUTH["I"][days - 1], days), "gamma", "I")
    assert found.parameters["gamma"] == pytest.approx(0.25, rel=1e-5)


def test_a_later_start_moves_time_0():
    found = exactly(TOWN, by_day(TRUTH["incidence"], DAYS + 100), "R0", start=100)
    assert found.parameters["R0"] == pytest.approx(2.4, rel=1e-5)


@pytest.mark.slow
def test_a_lockdown_the_first_cases_and_the_share_reported():
    counts = 0.4 * sir(lambda time: 0.2 if time >= 15 else 0.6, 0.25, start=(4970, 30))["incidence"]
    town = TOWN.replace(schedule=[{"start": 15, "beta": 0.6}])
    found = exactly(town, by_day(counts), "schedule.0.beta,initial.I,reporting")
    assert list(found.parameters.values()) == pytest.approx([0.2, 30, 0.4], rel=1e-3)
    assert found.model.people == pytest.approx(5000)


def test_one_group_of_several():
    groups = {"names": ["young", "old"], "sizes": [2000, 3000], "matrix": [[2, 3], [2, 3]]}
    found = exactly(
        TOWN.replace(groups=groups, beta=1), by_day(0.6 * TRUTH["I"]), "beta", observed="I.old"
    )
    assert found.parameters["beta"] == pytest.approx(0.6, rel=1e-5)


def test_two_values_that_act_only_as_a_product_are_not_told_apart():
    town = abm.Compartments(
        model="sir", contacts=3, p=0.1, gamma=0.25, initial=TOWN.initial, duration=9
    )
    found = abm.calibrate(town, by_day(CASES), "contacts,p", "incidence")
    assert found.unsettled == ["contacts", "p"]
    assert "cannot tell contacts and p apart" in repr(found)
    assert found.intervals["R0"] == pytest.approx((2.4, 2.4), rel=0.03)


def test_a_value_that_acts_after_the_data_end_is_said_to_have_no_effect():
    town = TOWN.replace(schedule=[{"start": 60, "beta": 0.1}], duration=90)
    found = abm.calibrate(town, by_day(CASES), "schedule.0.beta", "incidence")
    assert "has no effect" in repr(found)
    assert found.intervals["schedule.0.beta"] == (0, np.inf)


def test_the_rounded_curve_itself_is_no_poor_fit():
    town = TOWN.replace(beta=0.5, gamma=0.25, initial={"S": 4990, "I": 10}, duration=70, step=1)
    curve = abm.simulate(town, engine="ode").trajectories["incidence"].to_numpy()[1:]
    counts = pd.DataFrame({"day": range(1, 71), "cases": curve.round()})
    found = abm.calibrate(town, counts, ["beta", "gamma"], "incidence")
    assert "The fit is poor" not in repr(found)


def test_a_wrong_model_is_called_a_poor_fit(fitted):
    found = abm.calibrate(TOWN.replace(gamma=0.02), by_day(CASES), "beta", "incidence")
    assert "The fit is poor" in repr(found)
    assert "The fit is poor" not in repr(fitted)


def test_running_totals_get_a_warning():
    with pytest.warns(InputWarning, match="cumulative"):
        abm.calibrate(TOWN, by_day(CASES.cumsum()), "beta", "incidence")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"estimate": "betta"}, "beta"),
        ({"estimate": "beta,R0"}, "R0"),
        ({"estimate": ""}, "from 1 to 12 names"),
        ({"estimate": "initial.S"}, "whoever the other compartments leave"),
        ({"observed": "E"}, "observed: .*'E'"),
        ({"errors": "gaussian"}, "errors"),
        ({"reporting": 0}, "above 0"),
        ({"interval": 3}, "at most the 1 between"),
        ({"interval": "weekly"}, "a number, month or since-last"),
        ({"interval": "month"}, "needs dates"),
        ({"model": "demo"}, "this is an outbreak"),
        ({"model": "seir-lockdown"}, "--set strategy=VALUE"),
        ({"model": TOWN.replace(initial={"S": 0.99, "I": 0.01})}, "in shares"),
        ({"model": TOWN.replace(initial={"S": 90, "I": 10})}, "only 100 people"),
        ({"data": by_day(0 * CASES)}, "every count"),
        ({"data": by_day(CASES)[:2], "estimate": "beta,gamma"}, "at least 3 counts"),
        ({"data": by_day([4, 5, 6, 7], [1, 3, 6, 13])}, "unclear how long.*since-last"),
    ],
)
def test_what_cannot_be_fitted_is_refused(wrong, message):
    right = {"model": TOWN, "data": by_day(CASES), "estimate": "beta", "observed": "incidence"}
    with pytest.raises(InputError, match=message):
        abm.calibrate(**right | wrong)


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["poisson", "least-squares"])
def test_intervals_hold_the_truth_95_times_in_100(errors):
    trials = 120
    generator = np.random.default_rng(1)
    covered = 0
    for _ in range(trials):
        if errors == "poisson":
            counts = generator.poisson(TRUTH["I"])
        else:
            counts = generator.normal(TRUTH["I"], 3)
        found = abm.calibrate(TOWN, by_day(counts), "beta,gamma", "I", errors=errors)
        low, high = found.intervals["R0"]
        covered += low < 2.4 < high
    fewest, most = stats.binom.interval(0.99, trials, 0.95)
    assert fewest <= covered <= most


def test_the_start_that_a_warning_gives_fits_every_row():
    from_0 = by_day(TRUTH["incidence"], DAYS - 1)
    with pytest.warns(InputWarning, match="left out 1 row .* give --start=-1$"):
        exactly(TOWN, from_0, "beta")
    assert exactly(TOWN, from_0, "beta", start=-1).parameters["beta"] == pytest.approx(0.6, 1e-3)


def test_a_rate_that_is_fixed_while_rows_are_numbered_by_week_gets_a_warning():
    weeks = pd.DataFrame({"week": range(1, 7), "cases": TRUTH["incidence"].reshape(6, 7).sum(1)})
    with pytest.warns(InputWarning, match="gamma is taken to be per week.* multiply it by 7"):
        found = exactly(TOWN.replace(gamma=7 * 0.25), weeks, "beta")
    assert found.parameters["beta"] == pytest.approx(7 * 0.6, 1e-3)


def test_an_r0_that_is_not_settled_is_nowhere_a_bare_number(tmp_path):
    early = by_day(sir(0.35, 0)["incidence"][:10].round(), DAYS[:10])
    with pytest.warns(InputWarning, match="never fall"):
        found = abm.calibrate(TOWN, early, "beta,gamma", "incidence")
    assert "R0" in found.unsettled
    assert found.headline()["R0"].startswith("not settled by the data (95% interval ")
    assert "R0" not in found.too_narrow
    assert abm.plot(found).get_suptitle().endswith("R0 not settled")
    abm.save(found, tmp_path / "fitted.toml")
    title, description, *_ = (tmp_path / "fitted.toml").read_text(encoding="utf-8").splitlines()
    assert "R0 not settled" in title
    assert "R0 not settled" in description


def test_the_models_unit_of_time_names_rows_that_have_none():
    rows = pd.DataFrame({"t": DAYS, "cases": CASES})
    found = abm.calibrate(TOWN.replace(time_unit="week"), rows, "beta", "incidence")
    assert found.time_unit == "week"
    assert "are per week" in repr(found)
    (axes,) = abm.plot(found).axes
    assert axes.get_xlabel() == "week"
    assert axes.get_ylabel() == "cases a week, fitted as incidence"


def test_a_unit_of_time_that_is_not_the_datas_gets_a_warning():
    with pytest.warns(InputWarning, match="time_unit is week, but the data go by day"):
        found = abm.calibrate(TOWN.replace(time_unit="week"), by_day(CASES), "beta", "incidence")
    assert found.model.time_unit == found.time_unit == "day"


@pytest.mark.filterwarnings("error")
def test_a_model_that_says_it_is_in_weeks_is_believed():
    weeks = pd.DataFrame({"week": DAYS, "cases": CASES})
    assert abm.calibrate(TOWN.replace(time_unit="week"), weeks, "beta", "incidence").R0 > 1
