"""Every figure and caption gives its times in the model's own unit, and makes up none."""

import re

import pytest

import abm
from abm.views.style import draw_panel

from support.figures import panels_of, texts_in
from support.groups import TOWN, in_town
from support.individuals import model

DAYS = r"\bdays?\b|daily"
NO_UNIT = r"units? of time|\btime \d|^time\b|per step"
BARE_NUMBER = r"\bper [\d.]+$"

GAMMA = {"distribution": "gamma", "mean": 3, "sd": 1.5}
TIMED = abm.Outbreak(contacts=3, p=0.6, generation_time=GAMMA, generations=4, index_cases=2)
CALENDAR = TIMED.without("generations").replace(duration=15, step=2)
UNCERTAIN = {"parameters": ["beta"], "cv": 0.2}
AGENTS = {"engine": "compiled"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("unit", ["week", slow(None)])
@pytest.mark.parametrize(
    ("given", "keys"),
    [
        (CALENDAR, {}),
        (model("sir"), AGENTS),
        slow(TIMED, {"runs": 12}),
        slow(TIMED, {"population": 50, "runs": 1}),
        slow(CALENDAR, {"imports": {"rate": 0.3}, "max_cases": 20, "runs": 12}),
        slow(CALENDAR, {"contacts": None, "p": 0.2, "groups": TOWN, "population": 100}),
        slow(CALENDAR, {"sweep": {"step": [1, 7]}}),
        slow(model("booster"), {}),
        slow(model("seir", uncertainty=UNCERTAIN), {}),
        slow(model("sir_births"), {"sweep": {"pulse.every": [1, 2], "step": [1, 2]}}),
        slow(model("sir"), {"sweep": {"contacts": [2, 4]}}),
        slow(
            model("sir_births", duration=100, pulse=None), AGENTS | {"sweep": {"coverage": [0, 1]}}
        ),
        slow(in_town(R0=2, gamma=1, population=500), AGENTS),
    ],
)
def test_no_figure_has_another_unit(given, keys, unit):
    results = abm.simulate(given.replace(time_unit=unit), **{"runs": 5, "seed": 1} | keys)
    said = {
        text
        for name, panel in panels_of(results).items()
        for text in [panel.heading, panel.caption, *texts_in(draw_panel(panel))]
    }
    wrong = "|".join([DAYS, BARE_NUMBER, NO_UNIT if unit else "week"])
    assert [text for text in said if re.search(wrong, text, re.IGNORECASE)] == []
    assert (unit or "time") in said


@pytest.mark.parametrize(
    ("unit", "step", "words"),
    [("day", 7, "a week"), ("week", 2, "per 2 weeks"), (None, 7, "per 7 units of time")],
)
def test_a_count_says_how_long_it_is_counted_over(unit, step, words):
    results = abm.simulate(model("sir", duration=14, step=step, time_unit=unit))
    (axes,) = abm.plot(results, "incidence").axes
    assert axes.get_ylabel() == f"new infections {words}"
