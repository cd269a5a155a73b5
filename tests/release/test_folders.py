"""What users stored with a release must open in every later one. Never regenerate the fixtures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"


@pytest.mark.parametrize("folder", ["outbreak", "network", "compartments"])
def test_a_stored_folder_opens_whole(folder):
    results = abm.load(STORED / folder)
    pd.testing.assert_frame_equal(results.runs, pd.read_parquet(STORED / folder / "runs.parquet"))
    assert (
        results.summary["verdict"].tolist()
        == pd.read_csv(STORED / folder / "summary.csv")["verdict"].tolist()
    )
    assert len(results.validation.checks) == len(pd.read_csv(STORED / folder / "validation.csv"))
    assert abm.plot(results).axes


@pytest.mark.parametrize("folder", ["outbreak", "network", "compartments"])
def test_its_scenario_gives_the_same_runs_again(folder):
    pd.testing.assert_frame_equal(
        abm.simulate(STORED / folder / "scenario.toml").runs, abm.load(STORED / folder).runs
    )


def test_its_trees_are_its_runs():
    point = abm.load(STORED / "outbreak").at(p=0.5)
    for run, cases in enumerate(point.runs["cases"]):
        assert point.tree(run).cases_per_generation().tolist() == np.trim_zeros(cases).tolist()


@pytest.mark.parametrize(
    ("name", "r"), [("every-outbreak-key", None), ("fitted", 1.2), ("every-compartment-key", 3)]
)
def test_a_stored_scenario_file_runs(name, r):
    results = abm.simulate(STORED / f"{name}.toml", runs=3)
    assert results.summary["R"].iloc[-1] == pytest.approx(r or np.nan, nan_ok=True)
