import json

import pytest


def test_draw_fit_and_simulate_ones_own_outbreak(cli):
    assert (
        "infector from 'infector'" in cli("tree", "simulated-line-list.csv", "--out", "t.pdf").err
    )
    fit = json.loads(
        cli(
            "fit",
            "simulated-line-list.csv",
            "--drop-last-generation",
            "--json",
            "--out",
            "fit.toml",
            "--figure",
            "fit.svg",
        ).out
    )
    assert json.loads(cli("theory", "fit.toml", "--set", "coverage=50%", "--json").out)[
        "R"
    ] == pytest.approx(fit["R"] / 2)
    assert cli("fit", "simulated-chains.csv", "--out", "fit.toml").status == 2
