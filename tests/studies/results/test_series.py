"""The table of series, and what follows from declaring a measure."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import abm

from support.groups import in_town
from support.measures import SWEEP, TOWN, declare

COLUMNS = ["run", "time", "measure", "group", "value"]


@pytest.fixture
def made_up(monkeypatch):
    declare(monkeypatch)


def by_time(series):
    """The mean of each measure and group, named as in the trajectories."""
    names = (series["measure"] + "." + series["group"]).str.removesuffix(".")
    return series.pivot_table("value", "time", names)


def test_an_outbreaks_rows_are_its_runs_and_end_with_a_capped_one():
    results = abm.simulate(TOWN, 20, 1, max_cases=60)
    series = results.series()
    assert list(series) == COLUMNS
    assert results.runs["incidence"].map(len).nunique() > 1
    for run, incidence in enumerate(results.runs["incidence"]):
        rows = series[series["run"] == run]
        assert rows["value"].tolist() == incidence.tolist()
        assert rows["time"].tolist() == TOWN.times[: len(incidence)].tolist()


def test_the_trajectories_of_compartments_are_the_means_of_their_series():
    results = abm.simulate(in_town(R0=2, gamma=1, population=300), 4, 1, engine="compiled")
    means = by_time(results.series())
    assert {"S", "I.old", "incidence"} < set(means)
    assert means.to_numpy() == approx(results.trajectories[means.columns].to_numpy())


def test_it_can_be_held_to_a_measure_and_the_first_runs(monkeypatch):
    monkeypatch.setattr("abm.studies.kinds.compartments.CELLS_PER_CHUNK", 1)
    given = in_town(R0=2, gamma=1, population=300)
    results = abm.simulate(given, 4, 1, engine="compiled", sweep={"R0": [1, 2]})
    some = results.series("I", runs=3)
    assert list(some) == ["R0", *COLUMNS]
    whole = results.series().query("measure == 'I' and run < 3")
    pd.testing.assert_frame_equal(some, whole.reset_index(drop=True))


def test_what_has_no_such_series_says_so():
    with pytest.raises(abm.InputError, match="Did you mean 'incidence'"):
        abm.simulate(TOWN, 2, 1).series("incidents")
    with pytest.raises(abm.InputError, match="runs = 0"):
        abm.simulate(TOWN, 2, 1).series(runs=0)
    with pytest.raises(abm.InputError, match="only if it has a duration"):
        abm.simulate(abm.Outbreak(contacts=1), 2, 1).series()


@pytest.mark.usefixtures("made_up")
def test_a_declared_measure_is_in_every_table_at_the_points_that_have_it(tmp_path, no_report):
    abm.simulate(TOWN, 20, 1, sweep=SWEEP, workers=1, out=tmp_path)
    without, point = abm.load(tmp_path).points
    runs = np.stack(point.runs["visits"])
    assert (runs == 3 * np.stack(point.runs["incidence"])).all()
    table = point.trajectories
    for ending in ["", "_low", "_high", "_exact"]:
        assert table[f"visits{ending}"].tolist() == approx(3 * table[f"incidence{ending}"])
        assert without.trajectories[f"visits{ending}"].isna().all()
    assert table["load_exact"].isna().all()
    means = by_time(point.series())
    assert list(means) == ["incidence", "load", "visits", "visits.far", "visits.near"]
    assert means.to_numpy() == approx(table[means.columns].to_numpy())
    assert set(without.series()["measure"]) == {"incidence"}


@pytest.mark.usefixtures("made_up")
def test_fractions_survive_capping():
    results = abm.simulate(TOWN, 20, 1, coverage=0.1, max_cases=60, workers=1)
    table = results.trajectories.dropna(subset="incidence")
    assert 1 < len(table) < len(TOWN.times)
    assert table["load"].tolist() == approx(table["incidence"].cumsum() / 8)


@pytest.mark.usefixtures("made_up")
def test_other_series_share_the_room_for_bands_and_leave_incidence_its_own(monkeypatch):
    monkeypatch.setattr("abm.outbreak.tally.MOST_KEPT_NUMBERS", 8 * len(TOWN.times))
    monkeypatch.setattr("abm.studies.kinds.calendar.CELLS_PER_CHUNK", 1)
    results = abm.simulate(TOWN, 12, 1, coverage=0.1, workers=1)
    table = results.trajectories
    for name, kept in [("incidence", 8), ("visits", 2)]:
        runs = np.stack(results.runs[name])
        assert table[name].tolist() == approx(runs.mean(axis=0))
        assert table[f"{name}_high"].tolist() == approx(np.quantile(runs[:kept], 0.975, axis=0))


def test_a_swept_key_does_not_take_a_columns_name():
    flows = [{"from": "S", "to": "I", "rate": "value", "by": ["I"]}]
    given = abm.Compartments(
        model="custom", flows=flows, parameters={"value": 1}, initial={"S": 9, "I": 1}, duration=2
    )
    assert list(abm.simulate(given, sweep={"value": [1, 2]}).series()) == ["swept.value", *COLUMNS]
