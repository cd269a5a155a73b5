"""What a figure says is true of its runs, however awkward they are."""

import re

import numpy as np
import pytest

import abm
from abm.views.style import band_holds, draw_panel

from support.controls import Curfew
from support.custom import custom
from support.figures import legend_of, panels_of, texts_in
from support.groups import TOWN
from support.individuals import model

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
POISSON = {"distribution": "poisson", "mean": 1.5}
CALENDAR = abm.Outbreak(contacts=POISSON, generation_time=GAMMA, duration=30, population=300)
AGES = abm.Outbreak(groups=TOWN, p=0.2, population=300, generations=100)
TRACED = {"isolation": {"probability": 0.5, "delay": 3}, "tracing": {"probability": 0.5}}
CURFEW = {"controls": [Curfew()]}
DRAWN_THEORY = re.compile(r"theory|exact|equations|critical|\(R =")


class Masks(abm.Control):
    def on_step(self, model):
        if model.now == 2:
            model.set(beta=0.5)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("given", "keys"),
    [
        (CALENDAR, CURFEW | TRACED),
        (model("seir"), {"controls": [Masks()], "engine": "difference", "step": 0.25}),
        slow(model("seir"), {"controls": [Masks()]}),
        slow(model("seir"), {"controls": [Masks()], "engine": "mesa", "sweep": {"gamma": [1, 2]}}),
        slow(CALENDAR, CURFEW),
        slow(CALENDAR.without("population"), CURFEW),
        slow(CALENDAR.without("population", "duration"), CURFEW | {"generations": 5}),
        slow(CALENDAR.without("population", "duration"), CURFEW | TRACED | {"generations": 5}),
        slow(AGES, CURFEW | {"households": {"size": 3, "p": 0.2}}),
        slow(AGES, CURFEW | TRACED | {"households": {"size": 3, "p": 0.2}}),
    ],
)
def test_with_a_users_control_a_figure_speaks_of_theory_only_if_it_has_some(given, keys):
    for name, panel in panels_of(abm.simulate(given, 4, 1, **keys)).items():
        texts = texts_in(draw_panel(panel))
        caveats = [text for text in texts if text.startswith("Any theory here")]
        is_drawn = any(DRAWN_THEORY.search(text) for text in texts if text not in caveats)
        assert bool(caveats) == is_drawn, name
        assert ("theory" in panel.caption) == is_drawn, name


def test_those_who_recovered_from_one_strain_are_not_called_susceptible():
    first = "S>A .5 A, A>RA .2, RA>AB .3 B AB, AB>R .2"
    second = "S>B .3 B AB, B>RB .2"
    results = abm.simulate(custom(f"{first}, {second}", S=990, A=9, B=1))
    panel = panels_of(results)["trajectories"]
    assert {"RA", "A: infectious"} <= set(legend_of(draw_panel(panel)))
    assert "susceptible" not in panel.caption


def test_the_one_compartment_that_can_catch_it_is_susceptible_though_people_return():
    results = abm.simulate(custom("S>I 1 I, I>S .5", S=99, I=1))
    assert "S is susceptible" in panels_of(results)["trajectories"].caption


def test_those_who_only_stifle_a_rumour_are_not_called_infectious():
    given = custom("X>Y 1 Y, Y>Z 1 Y Z", X=99, Y=1)
    assert {"Z", "Y: infectious"} <= set(legend_of(abm.plot(abm.simulate(given))))


@pytest.mark.parametrize("runs", [3, 10, 39, 40, 200])
def test_a_band_holds_what_it_is_said_to(runs):
    given = model("seir", uncertainty={"parameters": ["beta"], "cv": 0.2})
    results = abm.simulate(given, runs, 1)
    low, high = results.trajectories.loc[3, ["I_low", "I_high"]]
    inside = results.runs.query("time == 3")["I"].between(low, high).sum()
    if "95%" in panels_of(results)["trajectories"].caption:
        assert inside / runs == pytest.approx(0.95, abs=0.001)
    else:
        assert inside == runs - 2
        assert band_holds(runs) in panels_of(results)["trajectories"].caption


@pytest.mark.parametrize(("runs", "has_a_mean"), [slow(1, False), (20, True)])
def test_a_mean_says_that_it_has_the_runs_that_died_out(runs, has_a_mean):
    for results, name in [
        (abm.simulate(CALENDAR, runs, 1), "incidence"),
        (abm.simulate(model("sir"), runs, 1, engine="compiled"), "trajectories"),
        (abm.simulate(CALENDAR.without("duration"), runs, 1), "days"),
    ]:
        panel = panels_of(results)[name]
        assert ("mean" in panel.caption) == ("any that died out" in panel.caption) == has_a_mean
        assert ("mean" in " ".join(texts_in(draw_panel(panel))).lower()) == has_a_mean


@pytest.mark.parametrize(("duration", "last_drawn"), [(28, 28), (30, 28), (3, 3)])
def test_a_short_last_step_is_said_to_be_left_out(duration, last_drawn):
    panel = panels_of(abm.simulate(CALENDAR, 2, 1, step=7, duration=duration))["incidence"]
    assert draw_panel(panel).axes[0].lines[0].get_xdata()[-1] == last_drawn
    assert ("is left out" in panel.caption) == (last_drawn < duration)


def test_a_count_that_a_cap_left_unknown_is_not_called_none():
    capped = abm.simulate(CALENDAR, 2, 1, contacts=9, step=10, max_cases=3)
    assert "none were counted" not in texts_in(abm.plot(capped, "incidence"))
    assert "none were counted" in texts_in(abm.plot(abm.simulate(CALENDAR, 2, 1, p=0), "incidence"))


def test_a_controls_dates_say_how_many_runs_had_it():
    results = abm.simulate(CALENDAR, 20, 1, distancing={"reduction": 0.5, "start": {"cases": 10}})
    began = (results.runs["size"] >= 10).mean()
    assert 0 < began < 1
    assert f"That is {began:.0%} of the runs" in panels_of(results)["incidence"].caption


def test_a_share_infected_says_how_many_runs_had_not_ended():
    results = abm.simulate(AGES, 20, 1, generations=3)
    going = np.count_nonzero(results.to_array()[:, -1])
    panel = panels_of(results)["infected_by_group"]
    assert f"simulated (20 runs, of which {going} had not ended)" in legend_of(draw_panel(panel))
    assert "only as far as it got" in panel.caption


def test_no_setting_is_said_to_need_the_least_coverage_when_two_tie():
    sweep = {"contacts": [1, 2, 8], "coverage": [0, 0.25, 0.5, 1]}
    results = abm.simulate(abm.Outbreak(contacts=1, p=0.4, generations=2), 2, 1, sweep=sweep)
    assert "contacts" not in panels_of(results)["herd_immunity"].caption
