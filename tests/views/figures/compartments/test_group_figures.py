import numpy as np
import pytest

import abm
from abm.views.figures.groups import between_groups
from abm.views.presenters import presenter_of
from abm.views.report.tables import comparison_heading, comparison_table

from support.groups import TOWN, in_town


def test_a_tree_is_counted_by_the_infectors_row():
    # Only the old are ever infectious for long, and only the young can be infected.
    start = {"S": 900, "I": {"old": 100}}
    given = in_town(beta=2, gamma=[1e6, 1], initial=start, table={"susceptibility": [1, 0]})
    results = abm.simulate(given, 1, 1, engine="compiled")
    infections = results.summary["infections"].iloc[0]
    assert between_groups(results.tree(0), TOWN["names"]).tolist() == [[0, 0], [infections, 0]]
    for axes in abm.plot(results, "mixing").axes[:2]:
        assert axes.images[0].get_array()[1, 0] == pytest.approx(1, abs=1e-4)


def test_the_bars_reach_theorys_marks_and_names_stay_text():
    names = ["$a^$", "_b"]
    results = abm.simulate(in_town(R0=2, gamma=1, duration=100, table={"names": names}))
    figure = abm.plot(results, "infected_by_group")
    figure.as_png()
    (axes,) = figure.axes
    marks = np.array(axes.collections[0].get_segments())[:, 0, 0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(marks)
    assert len(abm.plot(results, "groups").legends[0].get_texts()) == 2


def test_strategies_on_equations_are_shown_without_intervals_and_with_their_own_remarks():
    strategies = {"nothing": {}, "lopsided": {"groups.matrix": [[9, 4], [1.5, 5]]}}
    given = in_town(R0=2, gamma=1, table={"fatality": 0.01})
    with pytest.warns(abm.InputWarning, match="only a matrix's pattern counts"):
        results = abm.simulate(given, strategies=strategies)
    table = comparison_table(results, results.compare())
    assert list(table) == ["strategy", "cases averted", "deaths averted"]
    assert "(" not in table.to_string()
    assert "interval" not in comparison_heading(results, results.compare())
    *_, first, second, _ = presenter_of(results).remarks()
    assert first.startswith("At strategy = nothing") and "in balance as given" in first
    assert second.startswith("At strategy = lopsided") and "from 4 to 3.75" in second


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["ode", "compiled"])
def test_a_report_has_every_figure_of_groups(tmp_path, engine):
    given = in_town("seirsd", beta=1, sigma=1, gamma=0.3, mu=[0, 0.1], alpha=0.1, population=500)
    abm.simulate(given, 3, 1, engine=engine, out=tmp_path)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"groups", "infected_by_group", "mixing"} <= figures
    assert "It is in balance as given." in (tmp_path / "report.html").read_text("utf-8")
