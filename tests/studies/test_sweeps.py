import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm
from abm.studies.scenario.files import open_scenario

OUTBREAK = abm.Outbreak(contacts={"distribution": "poisson", "mean": 3}, p=0.5, generations=8)


def test_each_point_is_the_run_it_would_be_alone():
    results = abm.simulate(
        OUTBREAK, 50, 1, sweep={"contacts.mean": np.array([2, 3]), "coverage": ["10%", "1/2"]}
    )
    alone = abm.simulate(OUTBREAK, 50, 1, coverage=0.5)
    assert results.swept == {"contacts.mean": [2, 3], "coverage": [0.1, 0.5]}
    for table in ("summary", "generations", "runs"):
        point = getattr(results.at({"contacts.mean": 3}, coverage="50%"), table)
        assert list(point)[:2] == ["contacts.mean", "coverage"]
        pd.testing.assert_frame_equal(point.iloc[:, 2:], getattr(alone, table))


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"from": "1/6", "to": 0.5, "count": 3}, [1 / 6, 1 / 3, 0.5]),
        ({"from": 0, "to": 0.35, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"from": 0.001, "to": 0.1, "count": 3, "scale": "log"}, [0.001, 0.01, 0.1]),
    ],
)
def test_spans_give_the_numbers_one_would_type(span, values):
    assert abm.simulate(OUTBREAK, 1, sweep={"p": span}).swept["p"] == values


def test_setting_a_key_overrules_sweeps_and_strategies():
    pinned = open_scenario(
        "controls", {"isolation.delay": 1, "isolation.probability": 0.9, "sweep.p": [0.1, 0.2]}
    )
    assert len(pinned.points) == 10
    assert {point.model.isolation.delay for point in pinned.points} == {1}
    assert {
        point.model.pulse.share
        for point in open_scenario(
            "pulses", {"pulse.share": 0.2, "sweep.pulse": [{"every": 3}, {"every": 5}]}
        ).points
    } == {0.2}
    with pytest.warns(abm.InputWarning, match="which had its own"):
        open_scenario("targeted-vaccination", {"coverage": 0.3})
    assert abm.theory("demo", disease="measles", p=1, coverage=0).R == 15
    assert len(open_scenario("seirsd", {"parameters.alpha": 0.5}).points) == 1


@pytest.mark.parametrize(
    ("model", "engine"),
    [
        (OUTBREAK, "compiled"),
        (OUTBREAK, "counts"),
        ("seirsd-uncertainty", "ode"),
        ("agents-to-ode", "compiled"),
    ],
)
def test_more_runs_leave_the_earlier_ones_unchanged(model, engine):
    pins = {"seirsd-uncertainty": {"alpha": 0}, "agents-to-ode": {"population": 100}}.get(model, {})
    few, many = (abm.simulate(model, runs, 1, engine=engine, **pins).runs for runs in (130, 1100))
    pd.testing.assert_frame_equal(few, many[: len(few)], check_exact=True)


def test_strategies_are_compared_run_by_run():
    results = abm.simulate(
        OUTBREAK, 3000, 1, strategies={"nothing": {}, "vaccine": {"coverage": 0.05}}
    )
    row, runs = (
        results.compare().iloc[1],
        [results.at(strategy=name).runs for name in ("nothing", "vaccine")],
    )
    paired = stats.ttest_rel(runs[0]["size"], runs[1]["size"]).confidence_interval()
    assert [row["cases_averted_low"], row["cases_averted_high"]] == pytest.approx(paired)
    apart = stats.ttest_ind(runs[0]["size"], runs[1]["size"]).confidence_interval()
    assert np.ptp(paired) < np.ptp(apart) / 2
    wilson = stats.binomtest((runs[1]["outcome"] == "extinct").sum(), 3000).proportion_ci(
        method="wilson"
    )
    assert [row["contained_low"], row["contained_high"]] == pytest.approx(wilson)
    exact = results.summary["extinct_exact"].diff()[1]
    assert (
        abs(row["contained_gain"] - exact) < row["contained_gain_high"] - row["contained_gain_low"]
    )


def test_burning_through_a_town_is_not_containment():
    assert (
        abm.simulate(abm.Outbreak(population=100, contacts=20), 10, 1).summary["contained"][0] == 0
    )


def test_the_error_falls_as_theory_says():
    errors = abm.simulate("convergence", runs=80_000).convergence().query("runs >= 30")
    batches = 80_000 // errors["runs"]
    for name in ("mean", "extinct"):
        assert (
            abs(errors[f"{name}_error"] / errors[f"{name}_error_exact"] - 1)
            < 4.5 / np.sqrt(2 * batches)
        ).all()


def test_the_vaccination_study(cli, tmp_path):
    assert cli("run", "vaccination-study", "--out", "study").status == 0
    summary = pd.read_csv("study/summary.csv")
    assert summary["verdict"].tolist() == ["passed"] * 504
    assert (summary["mean_size"] @ summary["runs"]) == pytest.approx(412e6, rel=0.06)
    pins = [word for pin in ("p=0.5", "coverage=0.5", "efficacy=0.504") for word in ("--set", pin)]
    rows = pd.read_parquet(
        "study/runs.parquet",
        filters=[("p", "=", 0.5), ("coverage", "=", 0.5), ("efficacy", "=", 0.504)],
    )
    for run in (17, rows["size"].idxmax()):
        assert (
            cli("tree", "vaccination-study", *pins, "--run", run, "--out", "tree.csv").status == 0
        )
        assert (
            np.bincount(pd.read_csv("tree.csv")["generation"], minlength=21).tolist()
            == rows["cases"][run].tolist()
        )
    assert {"map.png", "regimes.png", "vaccines.png"} < {
        path.name for path in (tmp_path / "study/figures").iterdir()
    }


@pytest.mark.parametrize("names", [("Ann", "Bo", "=Cy"), ("NA", "45.0", "45")])
def test_a_folder_keeps_the_network_it_ran_on(tmp_path, names):
    graph = nx.DiGraph(
        [(a, b, {"hours": 1 / (1 + len(a + b))}) for a in names for b in names if a < b]
    )
    graph.add_node("alone")
    outbreak = abm.Outbreak(network={"graph": graph, "weight": "hours"}, contacts=2, p=0.6)
    first = abm.simulate(outbreak, 11, out=tmp_path / "first", sweep={"p": [0.5, 0.6]})
    (tmp_path / "first").rename(tmp_path / "moved")
    again = abm.simulate(tmp_path / "moved/scenario.toml")
    pd.testing.assert_frame_equal(again.runs, abm.load(tmp_path / "moved").runs)
    pd.testing.assert_frame_equal(again.at(p=0.6).tree(3).cases, first.at(p=0.6).tree(3).cases)


def test_a_network_with_too_many_contacts_to_keep_is_still_drawn():
    outbreak = abm.Outbreak(network=nx.complete_graph(60), contacts=100_000, generations=2)
    assert abm.plot(abm.simulate(outbreak, 1, 1), "network").axes
