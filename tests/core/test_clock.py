import pandas as pd
import pytest

import abm
from abm.core.clock import Clock

SIR = {"model": "sir", "beta": 0.5, "gamma": 0.2, "initial": {"S": 99, "I": 1}, "duration": 9}


@pytest.mark.parametrize(
    ("unit", "step", "words"),
    [
        ("day", 1, "a day"),
        ("day", 7, "a week"),
        ("day", 2, "per 2 days"),
        ("hour", 1, "an hour"),
        ("week", 7, "per 7 weeks"),
        (None, 1, "per unit of time"),
        (None, 0.5, "per 0.5 units of time"),
    ],
)
def test_a_step_in_words(unit, step, words):
    assert Clock(unit, step).per_step == words


@pytest.mark.parametrize(
    "model", [abm.Outbreak(contacts=3, p=0.5, generations=5), abm.Compartments(**SIR)]
)
def test_it_changes_no_number_and_loses_no_theory(model):
    labelled = model.replace(time_unit="Weeks")
    assert labelled.time_unit == "week"
    one, other = (abm.simulate(each, 50, 1).summary for each in (model, labelled))
    pd.testing.assert_frame_equal(one, other)


def test_an_unknown_unit_is_named():
    with pytest.raises(abm.InputError, match="time_unit = 'dya': unknown unit 'dya'"):
        abm.Outbreak(contacts=3, time_unit="dya")
