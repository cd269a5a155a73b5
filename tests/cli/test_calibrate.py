import json
from pathlib import Path

import pytest

import abm

TOWN = 'model = "sir"\nbeta = 3\ngamma = 0.25\ninitial = { S = 4990, I = 10 }\nduration = 100\n'
COMMAND = ["calibrate", "town.toml", "simulated-series.csv", "--estimate", "beta"]
COMMAND += ["--observed", "incidence"]


def test_fit_draw_and_run_a_curve(cli):
    Path("town.toml").write_text(TOWN)
    done = cli(*COMMAND, "--json", "--out", "fitted.toml", "--figure", "fit.svg")
    fitted = json.loads(done.out)
    low, high = fitted["intervals"]["beta"]
    assert low < fitted["parameters"]["beta"] < high
    assert fitted["parameters"]["beta"] == pytest.approx(0.5, abs=high - low)
    assert pytest.approx(fitted["R0"]) == abm.theory("fitted.toml").R0
    assert "where 95% of counts would fall" in Path("fit.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_written_scenario_says_what_share_was_counted(cli):
    Path("town.toml").write_text(TOWN)
    cli(*COMMAND, "--reporting", "0.9", "--out", "fitted.toml")
    assert "90% of the model's incidence" in Path("fitted.toml").read_text(encoding="utf-8")


def test_no_file_is_lost(cli):
    Path("town.toml").write_text(TOWN)
    Path("other.toml").write_text("# Mine")
    assert cli(*COMMAND, "--out", "town.toml", "--overwrite").status == 2
    refused = cli(*COMMAND, "--out", "other.toml")
    assert "already exists" in refused.err
    assert "95% interval" in refused.out
    assert Path("town.toml").read_text() == TOWN
    assert Path("other.toml").read_text() == "# Mine"
