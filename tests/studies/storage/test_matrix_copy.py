import json
import shutil

import pandas as pd
import pytest

import abm

from support.groups import in_town

MATRIX = "group,population,0-19,20+\n0-19,3000,9,3.5\n20+,7000,1.5,5\n"
SCENARIO = """
model = "sir"
R0 = 2
gamma = { "0-19" = 1, "20+" = 1 }
initial = { S = 9999.99, I = 0.01 }
duration = 30
[groups]
file = "town.csv"
"""


@pytest.fixture
def scenario(tmp_path, no_report):
    folder = tmp_path / "own"
    folder.mkdir()
    (folder / "town.csv").write_text(MATRIX)
    (folder / "closed.csv").write_text(MATRIX.replace(",9,", ",2,"))
    (folder / "s.toml").write_text(SCENARIO)
    return folder / "s.toml"


def test_matrices_are_found_beside_the_scenario_and_kept_with_its_results(scenario, tmp_path):
    sweep = '[sweep]\ngroups.file = ["town.csv", "closed.csv"]\ngamma.0-19 = [1, 2]'
    scenario.write_text(SCENARIO + sweep)
    first = abm.simulate(scenario, out=tmp_path / "out").summary
    assert first["groups.file"].unique().tolist() == ["town.csv", "closed.csv"]
    assert first["infections.0-19"].nunique() == 4
    shutil.rmtree(scenario.parent)
    pd.testing.assert_frame_equal(abm.simulate(tmp_path / "out").summary, first)
    chosen = abm.simulate(tmp_path / "out", **{"groups.file": "closed.csv"}).summary
    assert chosen["infections"].tolist() == first["infections"].tolist()[2:]


def test_an_edited_matrix_is_another_study(scenario, tmp_path):
    abm.simulate(scenario, out=tmp_path / "out")
    scenario.with_name("town.csv").write_text(MATRIX.replace(",9,", ",10,"))
    with pytest.raises(abm.InputError, match="overwrite"):
        abm.simulate(scenario, out=tmp_path / "out")


def test_a_data_frame_and_a_series_are_stored_by_their_labels(scenario, tmp_path):
    frame = pd.read_csv(scenario.with_name("town.csv"), index_col=0)
    keys = {"groups": {"matrix": frame}, "gamma": pd.Series({"20+": 2, "0-19": 1})}
    abm.simulate(scenario, out=tmp_path / "out", **keys)
    stored = abm.load(tmp_path / "out").model
    assert stored.groups.people(10).tolist() == [3, 7]
    assert stored.parameters["gamma"] == {"0-19": 1, "20+": 2}


def test_a_file_takes_the_place_of_a_matrix_that_was_written_out(scenario):
    given = in_town(R0=2, gamma=1)
    changed = abm.theory(given, **{"groups.file": str(scenario.with_name("closed.csv"))})
    assert changed.model.groups.contacts[0, 0] == 2


def test_theory_says_how_the_matrix_was_read(cli, scenario):
    known = json.loads(cli("theory", scenario, "--json", "--set", "R0=2.008276").out)
    assert [group["name"] for group in known["groups"]] == ["0-19", "20+"]
    assert known["groups"][1]["final_share"] == pytest.approx(0.556332, abs=1e-5)
    printed = " ".join(cli("theory", scenario).out.split())
    assert "a person in '0-19' has 3.5 with people in '20+'" in printed
