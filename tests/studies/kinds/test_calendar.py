import numpy as np
import pandas as pd
import pytest

import abm
from abm.studies.kinds.calendar import CalendarKind

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
LOCKDOWN = {"reduction": 0.7, "start": {"cases": 30}, "stop": {"after": 10}}
TOWN = abm.Outbreak(contacts=4, R0=2, population=500, generation_time=GAMMA, duration=150)
STRATEGIES = {"nothing": {}, "lockdown": {"distancing": LOCKDOWN}}


def test_the_tables_are_those_of_the_runs():
    results = abm.simulate(TOWN, 300, 1)
    runs = np.stack(results.runs["incidence"])
    table = results.trajectories
    assert table["incidence"].to_numpy() == pytest.approx(runs.mean(axis=0))
    assert table["incidence_high"].to_numpy() == pytest.approx(np.percentile(runs, 97.5, axis=0))
    major = runs[results.runs["size"] > 1 + 49.9]
    assert 0 < len(major) < 300
    assert results.summary["peak_incidence"][0] == pytest.approx(major.max(axis=1).mean())
    assert abs(results.summary["peak_incidence_time"][0] - np.median(major.argmax(axis=1))) <= 0.5


def test_a_cap_ends_a_run_at_once_and_the_mean_with_it():
    results = abm.simulate(TOWN, 50, 1, max_cases=100)
    capped = results.runs.query("outcome == 'capped'")
    assert (capped["size"] == 100).all()
    assert results.trajectories["incidence"].count() == capped["incidence"].map(len).min()
    assert results.summary[["mean_size", "peak_incidence"]].isna().all(axis=None)


def test_a_folder_of_strategies_opens_compares_and_replays(tmp_path):
    results = abm.simulate(TOWN, 40, 1, strategies=STRATEGIES, out=tmp_path)
    stored = abm.load(tmp_path)
    pd.testing.assert_frame_equal(stored.trajectories, results.trajectories)
    assert stored.compare()["cases_averted_low"][1] > 0
    point = stored.at(strategy="lockdown")
    tree = point.tree(min_size=100, averted=True)
    assert tree.size == point.runs["size"][tree.run]
    assert len(tree.cases) == stored.at(strategy="nothing").runs["size"][tree.run]
    assert "shaded at the middle (median) ones" in (tmp_path / "report.html").read_text("utf-8")


def test_an_interrupted_study_resumes(tmp_path, monkeypatch, no_report):
    keys = {"sweep": {"R0": [1, 2, 3]}, "workers": 1}
    simulate = CalendarKind.simulate
    made = []

    def failing_once(kind, job, runs):
        made.append(job.model.r0)
        if made == [1, 2, 3]:
            raise KeyboardInterrupt
        return simulate(kind, job, runs)

    monkeypatch.setattr(CalendarKind, "simulate", failing_once)
    monkeypatch.setattr("abm.studies.running.study.CHUNKS_PER_WORKER", 1)
    with pytest.raises(KeyboardInterrupt):
        abm.simulate(TOWN, 20, 1, out=tmp_path, **keys)
    resumed = abm.simulate(TOWN, 20, 1, out=tmp_path, **keys)
    assert made == [1, 2, 3, 3]
    pd.testing.assert_frame_equal(resumed.summary, abm.simulate(TOWN, 20, 1, **keys).summary)
    assert resumed.summary["R0"].tolist() == resumed.summary["R"].tolist() == [1, 2, 3]


def test_r0_and_p_stand_in_for_each_other(cli):
    assert pytest.approx(1.2) == abm.theory("demo", R0=1.2).R0
    assert abm.theory(TOWN, p=0.25).R0 == TOWN.replace(p=0.25).p * 4 == 1
    network = {"graph": "barabasi_albert", "n": 500, "m": 3}
    assert pytest.approx(2) == abm.theory(abm.Outbreak(network=network, R0=2)).R0
    assert "would need p above 1" in cli("run", "demo", "--set", "R0=4").err


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"engine": "counts"}, "no times"), ({"sweep": {"duration": ["none", 9]}}, "run them apart")],
)
def test_what_cannot_go_by_the_calendar_says_so(keys, message):
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(TOWN, 1, **keys)


def test_too_many_contacts_to_come_are_refused(monkeypatch):
    monkeypatch.setattr("abm.outbreak.engines.compiled.MAX_WAITING", 5000)
    monkeypatch.setattr("abm.outbreak.engines.capacity.USUAL_CASES", 5)
    assert abm.simulate(abm.Outbreak(contacts=50, duration=1), 1).runs["size"][0] == 51
    with pytest.raises(abm.InputError, match="5,000 contacts still to come"):
        abm.simulate(abm.Outbreak(contacts=500, duration=3), 1)


def test_an_outbreak_that_isolation_holds_down_is_not_cut_into_a_chunk_for_each_run():
    keys = {"contacts": 3, "duration": 100}
    isolation = {"probability": 0.9, "delay": 0.5}

    def chunk_runs(isolation):
        outbreak = abm.Outbreak(**keys, isolation=isolation)
        return CalendarKind().plan(outbreak, "auto", None).chunk_runs

    assert chunk_runs(isolation) > 1000
    assert 1 < chunk_runs(isolation | {"stop": 3}) < 20
