"""A measure that is only declared has its figure, in either kind of model."""

import numpy as np
import pytest
from pytest import approx

import abm
from abm.compartments.series import FROM_PATHS
from abm.core.series import Series
from abm.views.presenters import presenter_of

from support.individuals import model
from support.measures import SWEEP, TOWN, declare


@pytest.fixture
def made_up(monkeypatch):
    declare(monkeypatch)


def drawn(axes, label):
    (line,) = [line for line in axes.lines if line.get_label().strip() == label]
    return line.get_ydata()


def captions(results):
    return {panel.name: panel.caption for panel in presenter_of(results).report_panels()}


@pytest.mark.usefixtures("made_up")
def test_a_count_has_its_mean_runs_and_theory_without_a_short_last_step():
    results = abm.simulate(TOWN, 20, 1, coverage=0.1, duration=31, workers=1)
    table = results.trajectories[1:-1]
    (axes,) = abm.plot(results, "visits").axes
    assert axes.get_ylabel() == "visits to a doctor per 2 units of time"
    assert drawn(axes, "mean of all runs") == approx(table["visits"].to_numpy())
    assert drawn(axes, "exact mean, by theory") == approx(table["visits_exact"].to_numpy())
    assert drawn(axes, "single runs") == approx(results.runs["visits"][0][1:-1])
    assert captions(results)["visits"].startswith("Visits to a doctor over time. Thin grey")


@pytest.mark.usefixtures("made_up")
def test_a_level_is_drawn_at_every_time_and_is_not_scaled_by_the_step():
    results = abm.simulate(TOWN, 5, 1, coverage=0.1, sweep={"step": [1, 4]}, workers=1)
    _, axes = abm.plot(results, "load").axes
    table = results.at(step=4).trajectories
    assert drawn(axes, "mean of all runs") == approx(table["load"].to_numpy())
    assert "--" not in {line.get_linestyle() for line in axes.lines}
    first, axes = abm.plot(results, "visits").axes
    assert first.get_ylabel() == "visits to a doctor per unit of time"
    assert drawn(axes, "mean of all runs") == approx(table["visits"].to_numpy()[1:-1] / 4)


@pytest.mark.usefixtures("made_up")
def test_a_measures_groups_share_a_figure():
    results = abm.simulate(TOWN, 5, 1, coverage=0.1, workers=1)
    (axes,) = abm.plot(results, "visits_by_clinic").axes
    assert [line.get_label().strip() for line in axes.lines] == ["near", "far"]
    assert drawn(axes, "near") == approx(results.trajectories["visits.near"].to_numpy()[1:])
    assert "by clinic. Each solid line is the mean" in captions(results)["visits_by_clinic"]


@pytest.mark.usefixtures("made_up")
def test_a_sweeps_report_has_it_at_the_points_that_do(tmp_path):
    abm.simulate(TOWN, 5, 1, sweep=SWEEP, workers=1, out=tmp_path)
    assert (tmp_path / "figures" / "visits.png").is_file()
    results = abm.load(tmp_path)
    (axes,) = abm.plot(results, "visits").axes
    assert axes.get_title("left").split() == ["coverage", "=", "0.1"]
    assert drawn(axes, "single runs") == approx(results.runs["visits"][5][1:])
    assert "Of the 2 settings that were run, this shows 1." in captions(results)["visits"]
    with pytest.raises(abm.InputError, match="unknown figure"):
        abm.plot(results.at(coverage=0), "visits")


def test_a_folder_from_before_a_measure_goes_without_it(tmp_path, monkeypatch):
    monkeypatch.setattr("abm.views.report.report.write_report", lambda *_: None)
    abm.simulate(TOWN, 5, 1, coverage=0.1, workers=1, out=tmp_path)
    declare(monkeypatch)
    results = abm.load(tmp_path)
    assert set(results.series()["measure"]) == {"incidence"}
    assert {"incidence", "visits"} & set(captions(results)) == {"incidence"}


def test_a_compartment_models_measure_follows_from_its_paths(monkeypatch):
    so_far = Series("so_far", "infections so far", is_level=True)
    monkeypatch.setitem(FROM_PATHS, so_far, lambda paths: paths[..., -1])
    results = abm.simulate(model("sir"), 5, 1, engine="compiled")
    table = results.trajectories
    assert table["so_far"].tolist() == approx(table["incidence"].cumsum())
    assert (table["so_far_low"] <= table["so_far_high"]).all()
    (axes,) = abm.plot(results, "so_far").axes
    assert drawn(axes, "by the equations") == approx(np.cumsum(table["incidence_exact"].to_numpy()))
    assert "The dashed line" in captions(results)["so_far"]


@pytest.mark.parametrize("keys", [{"step": 50}, {"max_cases": 3}, {"R0": 0}])
def test_a_curve_with_next_to_nothing_is_drawn(keys):
    (axes,) = abm.plot(abm.simulate(TOWN, 3, 1, **keys), "incidence").axes
    assert axes.get_xlim() == (0, 30)
    assert axes.get_ylim()[1] >= 1
