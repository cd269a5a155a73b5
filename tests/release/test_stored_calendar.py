"""A folder by the calendar must go on replaying its runs. Never regenerate the fixtures."""

from pathlib import Path

import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-2"


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_its_scenario_gives_the_same_runs_and_tree(engine, tmp_path):
    again = abm.simulate(STORED / "calendar" / "scenario.toml", engine=engine)
    pd.testing.assert_frame_equal(again.runs, abm.load(STORED / "calendar").runs, rtol=1e-11)
    abm.save(again.tree(0), tmp_path / "tree.csv")
    stored = pd.read_csv(STORED / "calendar-run-0.csv")
    replayed = pd.read_csv(tmp_path / "tree.csv")[stored.columns]
    pd.testing.assert_frame_equal(replayed, stored, rtol=1e-11)
