"""The release misread some network files, and its folders must go on replaying those readings."""

import json
import pickle
import warnings
from pathlib import Path

import pandas as pd
import pytest

import abm

STORED = Path(__file__).parents[1] / "fixtures" / "format-1-networks"
TREES = json.loads((STORED / "misread-trees.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::abm.InputWarning")


def trees(results):
    cases = [results.tree(run).cases[["id", "infector"]] for run in range(4)]
    return [each.astype("string").fillna("").to_numpy().tolist() for each in cases]


@pytest.mark.parametrize("folder", ["misread", "tables"])
def test_each_point_keeps_its_label_its_people_and_its_trees(folder):
    results = abm.load(STORED / folder)
    for label, stored in json.loads((STORED / f"{folder}-trees.json").read_text()).items():
        point = results.at(network=label)
        assert point.model.people == stored["people"]
        assert trees(point) == stored["trees"]


def test_only_the_files_that_were_misread_are_said_to_be():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        abm.load(STORED / "misread")
    said = "\n".join(str(each.message) for each in caught if "misread," in str(each.message))
    assert "time_first.tsv was misread, as 10 people and 8 links, where it has 5 people" in said
    assert "unsure.txt may have been misread" in said
    assert "headed_log.csv" not in said


@pytest.mark.parametrize(
    ("name", "people", "links"),
    [
        ("hidden_sheet.xlsx", 3, 2),
        ("merged_cells.xlsx", 5, 6),
        ("letters.txt", 5, 6),
        ("accents.csv", 5, 6),
    ],
)
def test_a_new_run_reads_the_stored_file_rightly(name, people, links):
    (file,) = STORED.rglob(name)
    outbreak = abm.Outbreak(network=file)
    assert (outbreak.people, outbreak.graph.link_count) == (people, links)


def test_a_log_that_was_read_rightly_gives_the_same_trees_in_a_new_run():
    (file,) = STORED.rglob("headed_log.csv")
    outbreak = abm.Outbreak(network=file, p=0.8, contacts=3, generations=4)
    results = abm.simulate(outbreak, 4, seed=3, engine="mesa")
    assert trees(results) == TREES["file=headed_log.csv"]["trees"]


def test_the_command_replays_the_old_tree_and_a_new_run_reads_rightly(cli):
    stored = pd.read_csv(STORED / "log-run-1.csv")
    replay = cli("tree", STORED / "log", "--run", 1, "--out", "tree.csv")
    assert "was misread" in replay.err
    pd.testing.assert_frame_equal(pd.read_csv("tree.csv")[stored.columns], stored)
    assert "Found 5 people" in cli("theory", STORED / "log" / "scenario.toml").err


def test_the_old_reading_survives_a_copy():
    model = abm.load(STORED / "log").model
    assert pickle.loads(pickle.dumps(model)).replace(p=0.5).people == 10


@pytest.mark.slow
def test_a_new_folder_of_the_old_model_replays_it(tmp_path):
    old = abm.load(STORED / "log")
    abm.simulate(old.model, 4, seed=3, engine="mesa", out=tmp_path / "new")
    assert trees(abm.load(tmp_path / "new")) == trees(old)
