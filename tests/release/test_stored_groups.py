"""Folders with groups and households must go on replaying their runs. Never regenerate them."""

from pathlib import Path

import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-2"


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("strategy", ["unlimited", "town"])
def test_its_scenario_gives_the_same_runs_and_tree(engine, strategy, tmp_path):
    again = abm.simulate(STORED / "groups" / "scenario.toml", engine=engine).at(strategy=strategy)
    stored = abm.load(STORED / "groups").at(strategy=strategy).runs
    pd.testing.assert_frame_equal(again.runs, stored[again.runs.columns])
    abm.save(again.tree(0), tmp_path / "tree.csv")
    stored = pd.read_csv(STORED / f"groups-{strategy}-run-0.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tree.csv")[stored.columns], stored)
