import enum

import pytest

import abm

from support.controls import Masked

OUTBREAK = abm.Outbreak(contacts=3, coverage=0.3, generations=3, index_cases=4)


class Job(enum.Enum):
    NURSE = 1


class Described(Masked):
    SHARE = 0.5
    job = Job.NURSE

    def __init__(self, *args):
        super().__init__(*args)
        self.age = self.key % 90
        self.id = "mine"
        self.friends = []
        self._secret = 1

    @property
    def infectors_age(self):
        return self.infection.case.age


@pytest.fixture(scope="module")
def tree():
    return abm.simulate(OUTBREAK, 1, 1, agent=Described).tree(0, averted=True)


def test_what_an_agent_declares_is_in_the_cases(tree):
    model = abm.OutbreakModel(OUTBREAK, Described, rng=1)
    model.run_model()
    plain = abm.simulate(OUTBREAK, 1, 1).tree(0, averted=True).cases
    assert set(tree.cases) - set(plain) == {"age", "agent_id", "infectors_age", "job", "masked"}
    real = tree.cases[: tree.size]
    assert real["masked"].tolist() == [case.masked for case in model.cases]
    assert real["infectors_age"][4:].tolist() == real["age"][real["infector"][4:]].tolist()
    assert set(real["job"]) == {"NURSE"}
    assert tree.cases["masked"][tree.size :].isna().all()


@pytest.mark.parametrize("ending", ["csv", "json", "graphml"])
def test_the_command_can_colour_by_it(tree, cli, ending):
    abm.save(tree, f"tree.{ending}")
    done = cli("tree", f"tree.{ending}", "--colour", "masked", "--out", "tree.html")
    assert done.status == 0
    assert abm.read_tree(f"tree.{ending}").cases["masked"].nunique() == 2


def test_in_compartments():
    class Numbered(abm.Individual):
        @property
        def number(self):
            return self.unique_id - 1

    cases = abm.simulate("sir", 1, 1, population=100, agent=Numbered).tree(0).cases
    assert cases["number"].tolist() == cases["person"].tolist()
