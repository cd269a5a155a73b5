import pandas as pd
import pytest

import abm

OUTBREAK = abm.Outbreak(contacts=3, p=0.5, coverage=0.5, efficacy=0.5, generations=4)
BREAKTHROUGHS = {"breakthroughs": lambda model: sum(case.vaccinated for case in model.cases)}


@pytest.mark.parametrize("duration", [None, 4])
def test_a_reporter_is_a_column_of_the_runs_and_its_mean_one_of_the_summary(duration):
    results = abm.simulate(OUTBREAK, 30, 1, duration=duration, reporters=BREAKTHROUGHS)
    compiled = abm.simulate(OUTBREAK, 30, 1, duration=duration)
    expected = [compiled.tree(run).cases["vaccinated"].sum() for run in range(30)]
    assert results.runs["breakthroughs"].tolist() == expected
    assert results.summary["breakthroughs"].item() == pytest.approx(sum(expected) / 30)
    assert results.validation.verdict == compiled.validation.verdict


@pytest.mark.parametrize("engine", ["ode", "mesa"])
def test_in_compartments(engine):
    reporters = {"recovered": lambda model: model.count("R")}
    summary = abm.simulate("sir", 3, 1, engine=engine, population=100, reporters=reporters).summary
    assert summary["recovered"].item() == pytest.approx(summary["final_R"].item())


def test_values_whose_kind_shows_only_in_a_later_chunk(tmp_path, monkeypatch):
    monkeypatch.setitem(abm.studies.kinds.outbreaks.CONTACTS_PER_CHUNK, "mesa", 1)
    monkeypatch.setattr("abm.views.report.report.write_report", lambda *_: None)
    reporters = {
        "large": lambda model: model.total_cases / 2 if model.total_cases > 5 else None,
        "word": lambda model: "=odd" if model.total_cases % 2 else "even",
    }
    abm.simulate(OUTBREAK, 12, 3, reporters=reporters, out=tmp_path)
    results = abm.load(tmp_path)
    sizes = results.runs["size"]
    expected = (sizes / 2).where(sizes > 5)
    assert 0 < expected.count() < 12
    pd.testing.assert_series_equal(results.runs["large"], expected, check_names=False)
    assert results.summary["large"].item() == pytest.approx(expected.mean())
    assert (results.runs["word"] == "=odd").tolist() == (sizes % 2 == 1).tolist()


def test_a_name_that_the_summary_has_is_not_lost():
    results = abm.simulate(OUTBREAK, 3, 1, reporters={"mean": lambda model: 7})
    with pytest.warns(abm.InputWarning, match="reported_mean"):
        assert results.summary["reported_mean"].item() == 7


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reporters": {"size": id}}, "already have a 'size'"),
        ({"reporters": {"p": id}, "sweep": {"p": [0, 1]}}, "already have a 'p'"),
        ({"reporters": {"first": lambda model: model.cases[0]}}, "'first' gave Person"),
        ({"reporters": {"count": 3}}, "'count' must be a Python function"),
        ({"reporters": [id]}, "must be names"),
        ({"reporters": {"x": id}, "engine": "compiled"}, "only the mesa engine"),
        ({"strategies": {"a": {"reporters": {"x": id}}}}, "for every point"),
    ],
)
def test_one_clear_message(keys, message):
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(OUTBREAK, 2, 1, **keys)
