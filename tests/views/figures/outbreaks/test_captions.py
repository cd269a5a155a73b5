"""A caption speaks only of what its figure has, and a report only has figures with something in."""

import numpy as np
import pytest

import abm
from abm.views.presenters import presenter_of
from abm.views.style import draw_panel, percent

from support.groups import TOWN

PLAIN = abm.Outbreak(contacts=3, p=0.5, generations=8)
POISSON = {"distribution": "poisson", "mean": 2.5}
IN_A_TOWN = abm.Outbreak(contacts=POISSON, population=300, generations=40)
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
OF_TREES = ("tree", "network", "gallery")


def panels(outbreak, runs=30, **keys):
    results = abm.simulate(outbreak, runs, 1, **keys)
    return {panel.name: panel for panel in presenter_of(results).all_panels()}


def reported(results):
    return [panel.name for panel in presenter_of(results).report_panels()]


def test_a_small_percentage_is_written_in_full():
    assert [percent()(share) for share in (4.5e-7, -1e-17, 0.125, 1)] == [
        "0.000045%",
        "0%",
        "12.5%",
        "100%",
    ]


def test_a_sweep_of_coverage_leads_with_each_critical_coverage():
    sweep = {"contacts": [1, 4, 8, 40], "coverage": [0, 0.25, 0.5, 0.75, 1]}
    results = abm.simulate(PLAIN, 2, 1, generations=2, efficacy=0.9, sweep=sweep)
    assert reported(results) == ["herd_immunity", "sweep"]
    (axes,) = abm.plot(results, "herd_immunity").axes
    assert [text.get_text() for text in axes.texts] == [
        "none is needed",
        "55.6%",
        "83.3%",
        "no coverage is enough",
    ]


def test_r_is_spoken_of_only_on_the_sides_of_1_that_are_shown():
    above = panels(PLAIN, sweep={"p": [0.5, 0.6]})["regimes"].caption
    assert "above 1" in above
    assert "below 1" not in above
    assert "below 1" in panels(PLAIN, sweep={"p": [0.2, 0.6]})["regimes"].caption


@pytest.mark.slow
def test_every_strategy_is_shown_on_one_scale():
    strategies = {f"{tenths} in 10": {"coverage": tenths / 10} for tenths in range(5)}
    figure = draw_panel(panels(IN_A_TOWN, 5, strategies=strategies)["population"])
    courses = figure.axes[::2]
    assert [axes.get_title("left").split(" (")[0] for axes in courses] == list(strategies)
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in courses}) == 1


def test_stopped_runs_are_shown_by_how_far_they_got():
    results = abm.simulate(PLAIN, 30, 1, max_cases=20, sweep={"p": [0.4, 0.6]})
    assert reported(results) == ["sweep", "sizes"]
    cases, reached = abm.plot(results, "sizes").axes[0].lines[1].get_data()
    assert cases[-1] == 20
    sizes = results.at(p=0.6).runs["size"]
    assert reached == pytest.approx([(sizes >= each).mean() for each in cases])


def test_contacts_are_not_labelled_as_infections():
    homes = {"size": 4, "p": 0.3}
    outbreak = abm.Outbreak(groups=TOWN, p=0.3, population=200, households=homes, index_cases=3)
    infections, contacts, _ = abm.plot(abm.simulate(outbreak, 2, 1), "mixing").axes
    assert "infect" in infections.get_xlabel()
    assert "infect" not in contacts.get_xlabel() + contacts.get_ylabel()
    assert contacts.get_title("left") == "Contacts outside the home"


@pytest.mark.slow
def test_with_one_r_the_sweep_shows_the_runs_that_go_on():
    contacts = {"distribution": "negative_binomial", "mean": 1.5, "k": 1}
    outbreak = PLAIN.replace(contacts=contacts, p=1)
    results = abm.simulate(outbreak, 200, 1, sweep={"contacts.k": [0.2, 5]})
    last = [point.to_array()[:, -1] for point in results.points]
    simulated = abm.plot(results, "sweep").axes[1].lines[1].get_ydata()
    assert simulated == pytest.approx([cases[cases > 0].mean() for cases in last])


@pytest.mark.slow
def test_a_figure_that_a_report_leaves_out_is_drawn_by_name(tmp_path):
    results = abm.simulate(PLAIN, 5, 1, p=1, generations=3, out=tmp_path)
    saved = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert "generations" in saved
    for name in ("extinction", "histograms"):
        assert name not in saved
        assert abm.plot(results, name).axes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outbreak", "keys"),
    [
        (PLAIN, {"p": 0}),
        (PLAIN, {"p": 0.9, "max_cases": 30}),
        (PLAIN, {"sweep": {"p": [0, 0.9]}}),
        (PLAIN, {"sweep": {"index_cases": [1, 60]}, "generations": 3}),
        (IN_A_TOWN, {"sweep": {"coverage": [0, 0.8]}}),
        (PLAIN, {"sweep": {"p": [0.1, 0.9]}, "generations": 900, "engine": "counts"}),
        (IN_A_TOWN, {"population": 30}),
        (PLAIN, {"contacts": None, "network": {"graph": "grid", "n": 100}}),
        (IN_A_TOWN, {"generation_time": GAMMA, "duration": 30, "sweep": {"coverage": [0, 0.8]}}),
    ],
)
def test_a_caption_names_only_what_is_drawn(outbreak, keys):
    found = panels(outbreak, **keys)
    assert next(iter(found.values())).in_report
    for name in found.keys() - set(OF_TREES):
        caption = found[name].caption
        all_axes = draw_panel(found[name]).axes
        scales = {scale for axes in all_axes for scale in (axes.get_xscale(), axes.get_yscale())}
        assert ("logarithmic" in caption) == ("log" in scales), name
        styles = {line.get_linestyle() for axes in all_axes for line in axes.lines}
        assert ("dotted line" in caption) == (":" in styles), name
        assert "dashed line" not in caption or "--" in styles, name
        if found[name].in_report:
            shown = [axes for axes in all_axes if axes.axison]
            assert all(np.isfinite(axes.dataLim.bounds).all() for axes in shown), name


@pytest.mark.slow
def test_a_stopped_run_does_not_fall_to_zero():
    results = abm.simulate(PLAIN, 3, 1, p=1, population=1000, max_cases=10)
    first_run = abm.plot(results, "population").axes[0].lines[0].get_ydata()
    assert np.nanmin(first_run) > 0
    assert np.isnan(first_run[-1])
