"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm

from support.features import RUN, examples
from support.groups import TOWN, ages

OUTBREAK = abm.Outbreak(groups=TOWN, p=0.2, generations=3)


@examples("groups")
def test_a_runs_columns_count_its_tree(example):
    outbreak = example.outbreak
    results = abm.simulate(outbreak, RUN + 1, example.seed)
    row = results.runs.iloc[RUN]
    tree = results.tree(RUN, contacts=True)
    groups = tree.cases["in_group"]
    assert [row[f"size.{name}"] for name in outbreak.group_names] == [
        (groups == name).sum() for name in outbreak.group_names
    ]
    assert row["deaths"] == tree.cases["dies"].sum()
    pairs = 3 * groups.cat.codes.to_numpy()[tree.parents] + groups.cat.codes
    assert row["infected_by"].tolist() == np.bincount(pairs[tree.parents >= 0], None, 9).tolist()
    if outbreak.households:
        assert row["at_home"] == len(tree.contacts.query("at_home and outcome == 'infected'"))
        assert row["households"].sum() == tree.cases["household"].nunique()


@pytest.mark.parametrize("dispersed", [False, True])
@examples("-groups -network -households", most=10)
def test_one_group_is_the_model_without(example, dispersed):
    k = {"k": 0.5} if dispersed else {}
    contacts = {"distribution": "negative_binomial" if dispersed else "poisson", "mean": 9, **k}
    plain = example.outbreak.replace(contacts=contacts)
    grouped = example.outbreak.replace(contacts=None, groups={"matrix": [[9]], **k})
    one, other = map(example.cases, (plain, grouped))
    assert len(one) > 20
    pd.testing.assert_frame_equal(one, other.drop(columns="in_group"))


def test_each_rule_of_a_contact():
    groups = TOWN | {"susceptibility": [1, 0.5], "fatality": [0.1, 0.4]}
    outbreak = OUTBREAK.replace(groups=groups, p=0.6, generations=1, index_cases=[900, 1100])
    outbreak = outbreak.replace(coverage=[0.2, 0.7], efficacy=[0.9, 0.3])
    tree = abm.simulate(outbreak, 1, 1).tree(0, contacts=True)
    contacts = tree.contacts.assign(of=tree.cases["in_group"][tree.contacts["case"]].to_numpy())
    tests = []
    for source, cases, row in zip(TOWN["names"], [900, 1100], TOWN["matrix"], strict=True):
        for target, mean in zip(TOWN["names"], row, strict=True):
            seen = ((contacts["of"] == source) & (contacts["in_group"] == target)).sum()
            tests.append(
                2 * min(stats.poisson.cdf(seen, cases * mean), stats.poisson.sf(seen, cases * mean))
            )
    chances = {"young": (0.6, 0.2, 0.9, 0.1), "old": (0.3, 0.7, 0.3, 0.4)}
    for name, expected in chances.items():
        met = contacts[contacts["in_group"] == name]
        exposed = met["outcome"] != "no transmission"
        blocked = met["outcome"][exposed & met["vaccinated"]] == "blocked"
        dies = tree.cases["dies"][tree.cases["in_group"] == name]
        for events, chance in zip(
            [exposed, met["vaccinated"], blocked, dies], expected, strict=True
        ):
            tests.append(stats.binomtest(int(events.sum()), len(events), chance).pvalue)
    assert min(tests) > 1e-4 / len(tests)


@pytest.mark.parametrize("population", [None, 10])
def test_index_cases_that_may_be_anybody(population):
    outbreak = OUTBREAK.replace(population=population, index_cases=5, generations=0)
    young = abm.simulate(outbreak, 5000, 1).runs["size.young"]
    law = stats.hypergeom(10, 3, 5) if population else stats.binom(5, 0.3)
    values = np.arange(int(law.support()[1]) + 1)
    assert stats.chisquare(np.bincount(young), 5000 * law.pmf(values)).pvalue > 1e-4


def test_an_agent_knows_its_group_from_the_start():
    class Shielded(abm.Person):
        def __init__(self, *args):
            super().__init__(*args)
            self.shielded = self.in_group == "old"

        def resists(self, contact):
            return self.shielded

    runs = abm.simulate(OUTBREAK, 20, 1, agent=Shielded, index_cases={"Young": 2}).runs
    assert (runs["size.old"].sum(), runs["size.young"].sum() > 40) == (0, True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory as Linux gives it")
def test_a_million_people_in_sixteen_groups_take_under_a_gigabyte(tmp_path):
    town = {"groups": ages(16), "R0": 2, "population": 10**6, "index_cases": 20, "generations": 200}
    script = (
        f"import abm; abm.simulate(abm.Outbreak(**{town}), 4, 1, out='out'); "
        # Unlike getrusage's peak, this leaves out the memory of the process that runs the tests.
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    kilobytes = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    assert int(kilobytes) < 10**6


def test_a_million_people_in_sixteen_groups():
    town = abm.Outbreak(groups=ages(16), R0=2, population=10**6, index_cases=20, generations=200)
    run = abm.simulate(town, 1, 1).runs.iloc[0]
    groups = abm.theory(town).groups
    shares = run[[f"size.{name}" for name in groups["name"]]] / town.groups.people(10**6)
    # Each share's standard error is under 0.003.
    assert shares.tolist() == pytest.approx(groups["final_share"].tolist(), abs=0.015)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coverage": {"yuong": 0.5}}, "coverage: unknown group 'yuong'. Did you mean 'young'"),
        ({"coverage": [0.1, 0.2, 0.3]}, "3 values for 2 groups"),
        ({"coverage": {"old": 1.5}}, "coverage.old = 1.5"),
        ({"efficacy": {"old": 0.5}}, "efficacy has no value for young"),
        ({"index_cases": {"old": 0}}, "index_cases must be at least 1"),
        ({"index_cases": {"young": 4}, "population": 10}, "more than the 3 people in the group"),
        ({"population": 2, "groups": TOWN | {"sizes": [1, 99]}}, "'young' is empty"),
        ({"contacts": 3}, "give groups or contacts, not both"),
        ({"groups": None, "contacts": 3, "coverage": [0, 1]}, r"only with a \[groups\] table"),
        ({"groups": TOWN | {"susceptibility": [1, 6]}}, "susceptibility of 6 is a chance above 1"),
        ({"groups": {"matrix": [[1, 2], [2, 1]], "balance": False}}, "give groups.sizes, or say"),
        ({"R0": 11}, "would need p above 1"),
    ],
)
def test_one_clear_message(keys, message):
    with pytest.raises(abm.InputError, match=message):
        OUTBREAK.replace(**keys)


def test_setting_one_groups_coverage_never_drops_the_others():
    by_group = abm.simulate(OUTBREAK.replace(coverage={"old": 0.3}), 1, **{"coverage.young": 0.5})
    assert by_group.model.coverages.tolist() == [0.5, 0.3]
    with pytest.raises(abm.InputError, match="would leave the other groups unvaccinated"):
        abm.simulate(OUTBREAK.replace(coverage=0.3), 1, sweep={"coverage.young": [0, 0.5]})
