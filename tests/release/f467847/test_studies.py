"""The figures and the columns that each kind of study had in f467847. Never change these tests."""

from functools import cache

import pytest

import abm

from support.pins import assert_keeps_columns, stored

STORED = stored("studies")


class Idle(abm.Control):
    def on_step(self, model):
        model.idle = True


GAMMA = {"distribution": "gamma", "mean": 3, "sd": 2}
GROUPS = {
    "names": ["young", "old"],
    "sizes": [3, 7],
    "matrix": [[9, 3.5], [1.5, 5]],
    "fatality": [0.1, 0.3],
}
PLAIN = abm.Outbreak(contacts=3, p=0.6, generations=4)
TOWN = PLAIN.replace(population=100, generations=30, index_cases=3)
VILLAGE = TOWN.replace(contacts=None, groups=GROUPS, p=0.2, households={"size": 4, "p": 0.3})
BY_DAY = {"generation_time": GAMMA, "duration": 12}
LOCKDOWN = {"distancing": {"reduction": 0.5, "start": {"cases": 10}, "stop": 9}}
STRATEGIES = {"strategies": {"nothing": {}, "vaccine": {"coverage": 0.4}}}
COVERAGES = {"sweep": {"coverage": [0, 0.3, 0.6]}}
SIR = abm.Compartments(model="sir", beta=1, gamma=0.4, initial={"S": 95, "I": 5}, duration=10)
BIRTHS = SIR.replace(model="sir_births", mu=0.05, coverage=0.2)
AGENTS = {"engine": "compiled"}
OWN_CODE = {"controls": [Idle()], "reporters": {"last": lambda model: model.now}}

STUDIES = {
    "outbreak": (PLAIN, {"runs": 200}),
    "outbreak with times": (PLAIN, {"generation_time": GAMMA}),
    "outbreak in counts": (PLAIN, {"engine": "counts"}),
    "outbreak with own code": (PLAIN, OWN_CODE),
    "outbreak by strategy": (PLAIN, STRATEGIES),
    "outbreak by vaccine": (PLAIN, {"sweep": {"coverage": [0, 0.5], "efficacy": [0.5, 1]}}),
    "town": (TOWN, {}),
    "town by coverage": (TOWN, COVERAGES),
    "network": (PLAIN, {"network": {"graph": "grid", "n": 25}}),
    "village": (VILLAGE, {}),
    "village by coverage": (VILLAGE, COVERAGES),
    "calendar": (PLAIN, BY_DAY),
    "calendar village": (VILLAGE, BY_DAY | LOCKDOWN),
    "calendar by strategy": (TOWN, BY_DAY | LOCKDOWN | STRATEGIES),
    "calendar by coverage": (VILLAGE, BY_DAY | COVERAGES),
    "calendar with own code": (TOWN, BY_DAY | OWN_CODE),
    "equations": (SIR, {}),
    "equations by strategy": (SIR, {"strategies": {"fast": {}, "slow": {"beta": 0.5}}}),
    "equations with own code": (SIR, OWN_CODE),
    "equations in groups": (SIR, {"groups": GROUPS, "beta": 0.1}),
    "uncertain": (SIR, {"uncertainty": {"parameters": ["beta", "gamma"]}}),
    "scheduled": (SIR, {"schedule": [{"start": 2, "stop": 5, "beta": 0.2}], "stages": {"I": 2}}),
    "steps": (SIR, {"engine": "difference", "sweep": {"step": [1, 0.5, 0.25]}}),
    "individuals": (SIR, AGENTS),
    "individuals by population": (SIR, AGENTS | {"sweep": {"population": [100, 200, 400]}}),
    "newborns": (BIRTHS, AGENTS | COVERAGES | {"duration": 60}),
    "boosters": ("boosters", {"duration": 1}),
}


@cache
def results_of(name):
    model, keys = STUDIES[name]
    return abm.simulate(model, **{"runs": 20, "seed": 1, "workers": 1} | keys)


def figures_of(results):
    with pytest.raises(abm.InputError, match="Known: ") as refused:
        abm.plot(results, "?")
    return str(refused.value).partition("Known: ")[2].split(", ")


def table_of(results, name):
    if name == "validation":
        return results.validation.checks
    if name == "comparison":
        return results.compare(next(iter(results.swept)))
    return getattr(results, name)


@pytest.mark.parametrize("name", STUDIES)
def test_its_columns_and_the_names_of_its_figures(name):
    results = results_of(name)
    assert set(STORED[name]["figures"]) - set(figures_of(results)) == set()
    for table, released in STORED[name]["columns"].items():
        assert_keeps_columns(table_of(results, table), released)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_each_of_its_figures_is_drawn(name):
    for figure in STORED[name]["figures"]:
        assert abm.plot(results_of(name), figure).axes
