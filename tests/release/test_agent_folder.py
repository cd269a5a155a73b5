"""A folder that the release wrote with a user's agent: this very class, 8 runs and seed 1."""

import json
import shutil
from pathlib import Path

import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-1" / "agent"
OUTBREAK = abm.Outbreak(contacts=3, generations=3)


class Shy(abm.Person):
    def transmits(self, contact):
        return contact.chance("shy", 0.5)


def test_it_opens_and_replays_with_its_agent():
    with pytest.raises(abm.InputError, match="Shy"):
        abm.load(STORED).tree(0)
    results = abm.load(STORED, agent=Shy)
    assert [results.tree(run).size for run in range(8)] == results.runs["size"].tolist()


def test_the_same_call_finds_the_same_study(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "agent")
    (folder / "figures").mkdir()
    for name in json.loads((folder / "manifest.json").read_text("utf-8"))["files"]:
        (folder / name).touch()
    with pytest.warns(abm.InputWarning, match="earlier release"):
        again = abm.simulate(OUTBREAK, 8, 1, agent=Shy, out=folder)
    assert again.summary.equals(abm.load(STORED).summary)


def test_its_scenario_does_not_quietly_drop_the_agent():
    with pytest.raises(abm.InputError, match=r"names Python code \(Shy\)"):
        abm.simulate(STORED / "scenario.toml")
