import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import abm

from support.figures import texts_in
from support.individuals import model


def tree_of(gap, unit=None):
    outbreak = abm.Outbreak(contacts=2, generations=3, generation_time=gap, time_unit=unit)
    return abm.simulate(outbreak, 1, 1).tree(0)


@pytest.mark.parametrize(
    ("gap", "unit", "width", "label"),
    [
        (5, "week", 1, "cases a week"),
        (70, None, 2, "cases per 2 units of time"),
        (320, "day", 7, "cases a week"),
        (0.7, "year", 0.05, "cases per 0.05 years"),
    ],
)
def test_the_bars_say_how_wide_they_are(gap, unit, width, label):
    _, bars = abm.plot(tree_of(gap, unit)).axes
    first, second, *_ = bars.patches
    assert second.get_x() - first.get_x() == pytest.approx(width)
    assert " ".join(bars.get_ylabel().split()) == label
    assert bars.get_xlabel() == (unit or "time")


def test_dates_are_counted_by_the_day():
    cases = {"id": ["a", "b"], "infector": [None, "a"], "date": ["2020-01-01", "2020-01-20"]}
    assert "cases a day" in texts_in(abm.plot(abm.read_tree(pd.DataFrame(cases))))


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_tree_has_its_models_unit(engine):
    for given in (model("sir"), abm.Outbreak(contacts=2, generations=2)):
        results = abm.simulate(given, 1, 1, engine=engine, time_unit="hour")
        assert results.tree(0).time_unit == "hour"


def test_the_notes_of_a_tree_with_averted_cases_have_it():
    outbreak = abm.Outbreak(contacts=2, coverage=1, duration=4, time_unit="week")
    tree = abm.simulate(outbreak, 1, 1).tree(0, averted=True)
    assert "They are counted up to week 4." in tree.notes


def test_a_gallery_says_which_runs_had_not_ended():
    outbreak = abm.Outbreak(contacts=2, p=0.7, duration=3, time_unit="week")
    results = abm.simulate(outbreak, 4, 1)
    figure = abm.plot(results.trees(4))
    so_far = ["so far" in axes.get_title("left") for axes in figure.axes[:4]]
    assert so_far == (results.runs["outcome"] == "ongoing").tolist()
    assert any(so_far) and not all(so_far)
    assert "Weeks run from left to right." in texts_in(figure)


def test_a_warning_has_it():
    with pytest.warns(abm.InputWarning, match=r"stops before week \d"):
        tree_of({"distribution": "exponential", "mean": 5}, "week").cases_per_day()


@pytest.mark.slow
def test_each_frame_of_a_film_has_it(tmp_path, monkeypatch):
    clocks = []
    pixels = FigureCanvasAgg.buffer_rgba

    def watched(canvas):
        clocks.append(canvas.figure.texts[-1].get_text())
        return pixels(canvas)

    monkeypatch.setattr(FigureCanvasAgg, "buffer_rgba", watched)
    abm.save(tree_of(5, "week"), tmp_path / "tree.gif")
    assert clocks == ["week 0", "week 5", "week 10", "week 15"]
