"""Old results are never passed off as new."""

import threading
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.studies.kinds.outbreaks import CONTACTS_PER_CHUNK

from support.outbreaks import by_calendar, outbreaks

OUTBREAK = abm.Outbreak(contacts=2, generations=3)
BLOCKED_RUNS = ()


@pytest.fixture(autouse=True)
def _quick(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(CONTACTS_PER_CHUNK, "mesa", 400)
    monkeypatch.setattr("abm.views.report.report.write_report", lambda *_: None)


def key_of(run):
    return abm.OutbreakModel(OUTBREAK, rng=1, run=run).key


class Reading(abm.Person):
    """It reads a constant, and files that no fingerprint sees."""

    def transmits(self, contact):
        if Path(f"fault {self.model.key}").exists():
            raise ZeroDivisionError("my own fault")
        with Path("calls").open("a") as calls:
            print(self.model.key, file=calls)
        return self.model.key not in BLOCKED_RUNS and not Path("blocked").exists()


@pytest.fixture
def study():
    before = set(threading.enumerate())
    yield lambda **keys: abm.simulate(OUTBREAK, 12, 1, agent=Reading, out="study", **keys)
    # A chunk that was abandoned must not write its file once the test has left its folder.
    for thread in set(threading.enumerate()) - before:
        thread.join(5)


def block(monkeypatch, run):
    monkeypatch.setitem(globals(), "BLOCKED_RUNS", (key_of(run),))


def test_a_constant_that_changes_one_run(study, monkeypatch):
    first = study().runs
    assert study().runs["size"].equals(first["size"])
    block(monkeypatch, 11)
    with pytest.raises(abm.InputError, match="your own code now gives other runs"):
        study()
    assert abm.load("study").runs["size"].equals(first["size"])
    assert study(overwrite=True).runs["size"].tolist() == [15] * 11 + [1]


def test_a_reporter_that_changes(study):
    study(reporters={"mine": lambda model: 1})
    with pytest.raises(abm.InputError, match="different study"):
        study(reporters={"mine": lambda model: 2})
    with pytest.raises(abm.InputError, match="different study"):
        study(reporters={"mine": lambda model: 1, "more": lambda model: 1})


def interrupt(study):
    fault = Path(f"fault {key_of(10)}")
    fault.touch()
    with pytest.raises(ZeroDivisionError, match="run 10, with seed 1"):
        study()
    fault.unlink()
    Path("calls").unlink()


def test_after_a_fault_the_finished_chunks_are_kept(study):
    interrupt(study)
    with pytest.warns(abm.InputWarning, match="kept 9 runs from the last attempt"):
        assert study().runs["size"].tolist() == [15] * 12
    ran = set(map(int, Path("calls").read_text().split()))
    assert [run for run in range(12) if key_of(run) in ran] == [0, 3, 6, 9, 10, 11]


def test_unless_they_are_to_be_overwritten(study):
    interrupt(study)
    study(overwrite=True)
    assert len(set(Path("calls").read_text().split())) == 12


@pytest.mark.parametrize("change", ["constant", "file"])
def test_but_not_if_the_code_has_changed(study, change, monkeypatch):
    interrupt(study)
    if change == "constant":
        block(monkeypatch, 1)
    else:
        Path("blocked").touch()
    with pytest.warns(abm.InputWarning, match="made anew"):
        assert study().runs["size"][1] == 1


def test_runs_that_were_made_anew_do_not_keep_their_old_kind_of_report(study):
    interrupt(partial(study, reporters={"mine": lambda model: "text"}))
    with pytest.warns(abm.InputWarning, match="made anew"):
        assert study(reporters={"mine": lambda model: 2}).runs["mine"].tolist() == [2] * 12


@pytest.mark.parametrize("keys", [{}, {"duration": 3}])
@pytest.mark.parametrize("stored", [True, False])
def test_a_replay_that_differs_says_so(study, keys, stored):
    results = abm.simulate(OUTBREAK, 12, 1, agent=Reading, out="study" if stored else None, **keys)
    assert not results.tree(7).notes
    Path("blocked").touch()
    with pytest.warns(abm.InputWarning, match="run 7: This is not the run that was stored"):
        assert "not the run" in results.tree(7).notes[0]


@pytest.mark.parametrize("source", ["demo", "sir"])
def test_so_does_one_of_a_folder_whose_seed_was_edited(source, cli):
    keys = {"population": 200, "engine": "compiled", "runs": 5, "seed": 1}
    abm.simulate(source, out="study", **keys)
    assert cli("tree", "study", "--out", "tree.csv").err == ""
    scenario = Path("study/scenario.toml")
    scenario.write_text(scenario.read_text().replace("seed = 1", "seed = 2"))
    assert "not the run that was stored" in cli("tree", "study", "--out", "tree.csv").err


@settings(max_examples=30)
@given(outbreaks() | by_calendar(), st.sampled_from([None, 2, 7]), st.booleans())
def test_a_true_replay_never_warns(outbreak, max_cases, averted):
    results = abm.simulate(outbreak, 3, 1, engine="compiled")
    tree = results.tree(2, max_cases=max_cases, averted=averted)
    assert not any("not the run" in note for note in tree.notes)
