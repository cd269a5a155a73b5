"""Runs with imports must go on being replayed as they were stored. Never regenerate them."""

from pathlib import Path

import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "imports"


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("strategy", ["unlimited", "town"])
def test_its_scenario_gives_the_same_tree(engine, strategy, tmp_path):
    again = abm.simulate(STORED / "scenario.toml", engine=engine).at(strategy=strategy)
    abm.save(again.tree(2), tmp_path / "tree.csv")
    stored = pd.read_csv(STORED / f"{strategy}-run-2.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tree.csv")[stored.columns], stored)
