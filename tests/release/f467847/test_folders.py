"""The folders that f467847 wrote must open, and replay their trees. Never regenerate them."""

import shutil

import pandas as pd
import pytest

import abm

from support.pins import F467847, assert_same_tables, stored

pytestmark = pytest.mark.filterwarnings("ignore::abm.InputWarning")


class Masked(abm.Person):
    @property
    def masked(self):
        return self.chance("wears a mask", 0.5)

    def transmits(self, contact):
        return not (self.masked and contact.chance("mask", 0.6)) and super().transmits(contact)


class Curfew(abm.Control):
    def __init__(self, share):
        self.share = share

    def on_contact(self, contact):
        return contact.chance("curfew", self.share)


FOLDERS = F467847 / "folders"
CODE = {"own-code": {"agent": Masked, "controls": [Curfew(0.5).scheduled(start={"cases": 15})]}}
NAMES = ["calendar", "network", "matrix", "compartments", "own-code"]
NETWORKS = sorted(path.name for path in (F467847 / "networks").iterdir())
TREES = stored("trees")
READINGS = stored("networks")


def opened(name):
    return abm.load(FOLDERS / name, **CODE.get(name, {}))


def tables_of(results):
    trees = {f"point {i}": point.tree(1).cases for i, point in enumerate(results.points)}
    course = results.trajectories if results.points[0].model.duration else results.generations
    checks = results.validation.checks
    return trees | {"summary": results.summary, "course": course, "validation": checks}


def reading_of(file):
    """A tree depends on the order of the people and of their links, as well as on who they are."""
    outbreak = abm.Outbreak(network=F467847 / "networks" / file, contacts=4, index_cases=2)
    graph = outbreak.graph.to_networkx()
    model = abm.OutbreakModel(outbreak, rng=1, contacts=True)
    model.run_model()
    return {
        "people": list(graph),
        "directed": graph.is_directed(),
        "links": outbreak.graph.link_count,
        "contacts": model.tree().contacts[["case", "person"]].to_numpy().tolist(),
    }


@pytest.mark.parametrize("name", NAMES)
def test_it_opens_whole_and_replays_its_trees(name):
    results = opened(name)
    pd.testing.assert_frame_equal(results.runs, pd.read_parquet(FOLDERS / name / "runs.parquet"))
    assert_same_tables(tables_of(results), TREES[name])


@pytest.mark.parametrize("name", NAMES)
def test_its_scenario_gives_the_same_runs_again(name):
    before = opened(name).runs
    again = abm.simulate(FOLDERS / name / "scenario.toml", workers=1, **CODE.get(name, {})).runs
    pd.testing.assert_frame_equal(again[before.columns], before, rtol=1e-11)


@pytest.mark.parametrize("name", ["calendar", "network", "matrix", "compartments"])
def test_running_it_again_finds_the_same_study(name, tmp_path):
    folder = shutil.copytree(FOLDERS / name, tmp_path / name)
    (folder / "figures").mkdir()
    for file in stored(f"folders/{name}/manifest")["files"]:
        (folder / file).touch()
    again = abm.simulate(folder / "scenario.toml", out=folder)
    pd.testing.assert_frame_equal(again.summary, opened(name).summary)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_is_drawn(name):
    assert abm.plot(opened(name)).axes


@pytest.mark.parametrize("file", NETWORKS)
def test_a_networks_file_is_read_as_it_was(file):
    assert reading_of(file) == READINGS[file]
