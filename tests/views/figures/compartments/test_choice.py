import pytest
from pytest import approx

import abm
from abm.views.presenters import presenter_of

from support.custom import VECTORS, custom
from support.individuals import model

LOCKDOWN = [{"start": 1, "stop": 2, "beta": 0.1}]


def reported(results):
    return [panel.name for panel in presenter_of(results).panels() if panel.in_report]


def caption(results, name):
    return next(panel.caption for panel in presenter_of(results).panels() if panel.name == name)


def births(**keys):
    return model("sir_births", **{"pulse": None, "nu": 0.1} | keys)


@pytest.mark.parametrize(
    ("given", "keys", "names"),
    [
        (model("sir"), {}, "trajectories incidence"),
        (model("sir", initial={"S": 40}), {}, "trajectories"),
        (model("seir", schedule=LOCKDOWN), {}, "incidence trajectories"),
        (births(coverage=0), {}, "trajectories incidence"),
        (births(duration=60), {"sweep": {"coverage": [0, 0.9]}}, "sweep threshold trajectories"),
        (
            model("sir"),
            {"sweep": {"step": [0.1, 0.2]}, "engine": "difference"},
            "convergence trajectories",
        ),
        (
            model("sir"),
            {"sweep": {"population": [40, 80]}, "engine": "difference"},
            "sweep trajectories incidence",
        ),
    ],
)
def test_a_report_leads_with_its_question_and_leaves_out_the_rest(given, keys, names):
    assert reported(abm.simulate(given, **keys)) == names.split()


def test_a_figure_left_out_is_drawn_by_name_and_the_default_stays():
    results = abm.simulate(model("sir"), sweep={"step": [0.1, 0.2]}, engine="difference")
    assert len(abm.plot(results, "incidence").axes[0].lines) == 2
    assert abm.plot(results).axes[0].get_title("left").startswith("step")


def test_the_course_without_boosters_is_that_of_the_model_without_them():
    results = abm.simulate(model("booster"))
    assert reported(results)[0] == "without_boosters"
    without, with_them = abm.plot(results, "without_boosters").axes[0].lines
    assert with_them.get_ydata() == approx(results.trajectories["I"].to_numpy())
    none = abm.simulate(model("booster", xi=0, rho=0))
    assert without.get_ydata() == approx(none.trajectories["I"].to_numpy())


def test_letters_are_explained_by_what_they_do():
    assert "R is recovered" in caption(abm.simulate(model("sir")), "trajectories")
    strategies = {"nothing": {}, "pulses": {"pulse": {"every": 2, "share": 0.1}}}
    pulsed = caption(abm.simulate(model("sir"), strategies=strategies), "trajectories")
    assert "R is immune (by a vaccine" in pulsed and "R is recovered" not in pulsed
    vectors = caption(abm.simulate(VECTORS), "trajectories")
    assert "Sh and Sv are susceptible" in vectors and "Rh is" not in vectors


@pytest.mark.parametrize(("more", "toll"), [("", "deaths"), (", D>R 1", "infections")])
def test_d_is_for_deaths_only_if_nobody_leaves_it(more, toll):
    given = custom(f"S>I 1 I, I>D .5{more}", S=99, I=1, duration=5)
    results = abm.simulate(given, sweep={"initial.I": [1, 2]})
    assert f"Right: the {toll}" in caption(results, "sweep")


@pytest.mark.parametrize(("duration", "scale"), [(2, "linear"), (60, "log")])
def test_a_scale_is_called_logarithmic_when_it_is(duration, scale):
    results = abm.simulate(model("sir", duration=duration))
    assert abm.plot(results).axes[1].get_yscale() == scale
    assert ("logarithmic" in caption(results, "trajectories")) == (scale == "log")


def test_small_shares_are_given_per_100_000():
    results = abm.simulate(model("sir", initial={"S": 1 - 1e-7, "I": 1e-7}))
    (axes,) = abm.plot(results, "incidence").axes
    assert axes.get_ylabel().endswith("per 100,000 people")
    assert axes.yaxis.get_major_formatter()(4.5e-7, 0) == "0.045"


@pytest.mark.slow
def test_only_points_that_the_critical_coverage_holds_for_are_marked():
    results = abm.simulate(births(), sweep={"efficacy": [1, 0.5], "coverage": [0.2, 0.9]})
    _, dots = abm.plot(results, "threshold").axes[0].lines
    assert list(dots.get_ydata()) == [0.2, 0.9]
    assert "have no dot" in caption(results, "threshold")


@pytest.mark.slow
def test_a_critical_coverage_is_drawn_only_if_all_the_points_share_it():
    given = births(duration=100)
    for other, shared in [({"population": [40, 60]}, True), ({"beta": [1, 2]}, False)]:
        results = abm.simulate(given, 5, 1, engine="compiled", sweep={"coverage": [0, 1]} | other)
        labels = [line.get_label() for line in abm.plot(results, "extinction").axes[0].lines]
        assert ("critical coverage" in labels) == shared
        assert ("dashed" in caption(results, "extinction")) == shared
