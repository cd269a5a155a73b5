"""Format 1 counted quarantined people as cases, and its folders must go on replaying them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"


def test_it_replays_the_tree_that_it_had(cli, tmp_path):
    stored = pd.read_csv(STORED / "custom-run-1.csv")
    abm.save(abm.load(STORED / "custom").tree(1), tmp_path / "loaded.csv")
    assert cli("tree", STORED / "custom", "--run", 1, "--out", "asked.csv").status == 0
    for name in ["loaded.csv", "asked.csv"]:
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name)[stored.columns], stored)


def test_its_scenario_moves_the_same_people_and_counts_fewer_cases():
    before = abm.load(STORED / "custom").runs
    now = abm.simulate(STORED / "custom" / "scenario.toml").runs
    pd.testing.assert_frame_equal(now.drop(columns="infections"), before.drop(columns="infections"))
    assert now["infections"].tolist() == (before["infections"] - before["Q"]).tolist()


def test_running_it_again_keeps_its_tables_and_says_how_to_renew_them(tmp_path):
    folder = shutil.copytree(STORED / "custom", tmp_path / "custom")
    (folder / "figures").mkdir()
    for name in ["report.html", "figures/tree.png", "figures/trajectories.png"]:
        (folder / name).touch()
    with pytest.warns(UserWarning, match="earlier release.*--overwrite"):
        again = abm.simulate(folder / "scenario.toml", out=folder)
    pd.testing.assert_frame_equal(again.summary, abm.load(STORED / "custom").summary)
