import numpy as np
import pytest
from pytest import approx

import abm

from support.custom import custom
from support.individuals import model


def shaded(axes):
    boxes = [each for each in axes.collections if "schedule" in each.get_label()]
    return [np.unique(box.vertices[:, 0]).tolist() for each in boxes for box in each.get_paths()]


def test_agents_incidence_has_its_band_the_odes_and_each_runs_own_peak():
    closed = model("sir", population=300, schedule=[{"start": 1, "stop": 2.5, "p": 0.1}])
    results = abm.simulate(closed, 20, 1, engine="compiled")
    new = -np.diff(results.to_array()[..., 0], prepend=270)
    table = results.trajectories
    assert table["incidence"].tolist() == approx(new.mean(axis=0))
    assert table["incidence_high"].tolist() == approx(np.quantile(new, 0.975, axis=0))
    assert table["incidence_exact"].equals(abm.simulate(closed).trajectories["incidence"])
    peak = results.summary.loc[0, ["peak_incidence", "peak_incidence_time"]]
    assert peak.tolist() == approx([new.max(axis=1).mean(), new.argmax(axis=1).mean()])
    for name in ["incidence", "trajectories"]:
        assert shaded(abm.plot(results, name).axes[0]) == [[1, 2.5]]


def test_the_lockdown_is_as_described_and_on_one_scale():
    results = abm.simulate("seir-lockdown")
    nothing, lockdown = results.summary.itertuples()
    assert lockdown.peak_incidence_time - nothing.peak_incidence_time == 45
    assert lockdown.peak_incidence / nothing.peak_incidence == approx(0.96, abs=0.005)
    (axes,) = abm.plot(results, "incidence").axes
    assert [line.get_label() for line in axes.lines] == ["nothing", "lockdown"]
    assert shaded(axes) == [[30, 60]]


def test_points_with_other_people_and_steps_share_a_scale():
    sweep = {"population": [100, 1000], "step": [0.01, 0.07]}
    (axes,) = abm.plot(abm.simulate(model("sir"), sweep=sweep), "incidence").axes
    peaks = [max(line.get_ydata()) for line in axes.lines]
    assert peaks == approx([peaks[0]] * 4, rel=1e-3)


def test_a_compartment_called_incidence_keeps_its_column():
    results = abm.simulate(custom("S>I 1 I, I>incidence .5", S=99, I=1))
    assert results.trajectories["incidence"].equals(results.runs["incidence"])
    assert results.summary.loc[0, "peak_incidence"] > 0
    with pytest.raises(abm.InputError, match="unknown figure"):
        abm.plot(results, "incidence")
