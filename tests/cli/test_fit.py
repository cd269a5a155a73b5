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


def test_cases_with_a_file_of_links(cli, tmp_path):
    (tmp_path / "cases.csv").write_text("id\na\nb\nc\nd\n")
    (tmp_path / "links.csv").write_text("from,to\na,b\na,c\nd,d\n")
    command = ["fit", "cases.csv", "--links", "links.csv", "--json"]
    assert "its own infector" in cli(*command).err
    fitted = json.loads(cli(*command, "--drop-bad-links").out)
    assert (fitted["cases"], fitted["R"]) == (4, pytest.approx(0.5))
