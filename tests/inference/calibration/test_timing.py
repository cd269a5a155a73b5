import numpy as np
import pandas as pd
import pytest

from abm import InputError, InputWarning
from abm.inference.calibration.problem import _expected_counts, observable_of
from abm.inference.calibration.timing import in_model_time
from abm.reading.series import Layout, read_series

from support.series import DAYS, TOWN, by_day, sir

DAILY = sir(0.6, 0.25)["incidence"]
WEEKLY = DAILY.reshape(6, 7).sum(axis=1)
WEEKDAYS = DAYS[(DAYS - 1) % 7 < 5]
BY_WEEKDAY = pd.Series(sir(0.6, 0.25, days=WEEKDAYS)["incidence"], WEEKDAYS)
"""Monday's count has the weekend's cases."""


def placed(data, interval=None):
    return in_model_time(read_series(data, Layout(), "incidence"), True, None, interval)


def assert_is_the_curve_of(town, observed):
    town = town.replace(duration=observed.times[-1])
    widths = observed.widths_at(observed.times)
    (expected,) = _expected_counts([town], observable_of(town, "incidence"), observed.times, widths)
    assert expected == pytest.approx(observed.counts, rel=1e-4)


def with_weekends(count):
    return by_day(BY_WEEKDAY.reindex(DAYS, fill_value=count).to_numpy())


@pytest.mark.parametrize("first", [0, 1])
def test_weeks_that_start_on_numbered_days(first):
    observed = placed(pd.DataFrame({"week_start": range(first, 42, 7), "cases": WEEKLY}))
    assert_is_the_curve_of(TOWN, observed)
    assert observed.unit == "day"


def test_days_since_the_start_are_no_beginnings():
    data = pd.DataFrame({"days_since_start": DAYS, "cases": DAILY})
    series = read_series(data, Layout(date="days_since_start"), "incidence")
    assert in_model_time(series, True, 0, None).times.tolist() == DAYS.tolist()


@pytest.mark.parametrize(("day", "interval"), [("-01", None), ("", None), ("-15", "month")])
def test_calendar_months_with_one_missing(day, interval):
    months = pd.DataFrame({"month": [f"2024-{month:02}{day}" for month in range(1, 6)]})
    months["cases"] = sir(0.2, 0.1, days=np.cumsum([31, 29, 31, 30, 31]))["incidence"]
    observed = placed(months.drop(2), interval)
    assert_is_the_curve_of(TOWN.replace(beta=0.2, gamma=0.1), observed)
    assert "Missing, and not taken for 0: 1." in observed.notes[0]


@pytest.mark.parametrize("data", [with_weekends(np.nan), with_weekends(np.nan).dropna()])
def test_rows_that_cover_the_time_since_the_count_before(data):
    assert_is_the_curve_of(TOWN, placed(data, "since-last"))


def test_the_time_since_the_count_before_needs_the_ends_of_rows():
    with pytest.raises(InputError, match="week_start names its beginning"):
        placed(pd.DataFrame({"week_start": [0, 7, 13], "cases": [3, 8, 5]}), "since-last")


@pytest.mark.parametrize("data", [with_weekends(0), with_weekends(np.nan).dropna()])
def test_no_cases_on_the_same_days_of_every_week_get_a_warning(data):
    with pytest.warns(InputWarning, match="no cases on 2 of the days.*--interval since-last"):
        placed(data)


def test_an_interval_that_leaves_time_between_all_rows_gets_a_warning():
    with pytest.warns(InputWarning, match="at least 7 apart and cover only 1"):
        placed(by_day(DAILY)[::7], interval=1)
