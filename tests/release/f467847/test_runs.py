"""The runs of f467847, case for case. Never change these tests or their fixtures.

Each outbreak is stored at two sizes. The large one has rare events, and fills an engine's arrays.
"""

import networkx as nx
import pytest

import abm

from support.pins import assert_same_tables, stored

SEED = 2027
SMALL = 200
LARGE = 30_000

POISSON = {"distribution": "poisson", "mean": 5}
GAMMA = {"distribution": "gamma", "mean": 4, "sd": 2.5}
WEIBULL = {"distribution": "weibull", "mean": 2, "sd": 1}
LOGNORMAL = {"distribution": "lognormal", "mean": 3, "sd": 2}
EXPONENTIAL = {"distribution": "exponential", "mean": 1}
GROUPS = {
    "names": ["young", "adult", "old"],
    "sizes": [3, 5, 2],
    "matrix": [[4, 2.5, 0.4], [1.5, 3, 0.8], [0.6, 2, 2]],
    "susceptibility": [0.7, 1, 0.9],
    "fatality": [0.01, 0.1, 0.4],
}

TIMED = {"contacts": POISSON, "p": 0.6, "index_cases": 6, "generation_time": GAMMA}
CALENDAR = TIMED | {"duration": 90}
TIED = CALENDAR | {"generation_time": 0.3, "duration": 6, "step": 0.1}
AROUND_ONSET = CALENDAR | {
    "generation_time": None,
    "incubation": WEIBULL,
    "around_onset": {"presymptomatic": 0.45, "scale": 2},
}
SYMPTOMS = {"incubation": LOGNORMAL, "asymptomatic": 0.25}
VACCINE = {"coverage": 0.3, "efficacy": 0.6}
LEAKY = VACCINE | {"vaccine": "leaky"}
HOMES = {"households": {"sizes": {1: 0.3, 2: 0.3, 4: 0.3, 7: 0.1}, "p": 0.4}}
IN_GROUPS = {"contacts": None, "groups": GROUPS}
BY_GROUP = IN_GROUPS | {
    "groups": GROUPS | {"k": 0.8},
    "coverage": {"adult": 0.2, "old": 0.7},
    "efficacy": [0.9, 0.7, 0.4],
    "index_cases": {"young": 5, "old": 4},
}
FOUND = {"probability": 0.35, "delay": WEIBULL}
TRACED = {"probability": 0.6, "delay": EXPONENTIAL}
TRACING = {"isolation": FOUND, "tracing": TRACED}
QUARANTINE = {"isolation": FOUND, "tracing": TRACED | {"quarantine": True}}
RING = TRACING | {"ring_coverage": 0.5, "efficacy": 0.7}
TIED_RING = RING | {
    "isolation": {"probability": 0.2, "delay": 0.3},
    "tracing": {"probability": 0.5, "delay": 0.1},
}
LATER_DISTANCING = {"distancing": {"reduction": 0.3, "from_generation": 3}}
DATED = RING | {
    "distancing": {"reduction": 0.5, "start": 5, "stop": 9},
    "isolation": FOUND | {"start": 3, "stop": 30},
    "tracing": TRACED | {"start": 4, "stop": {"after": 20}},
    "ring": {"start": 6, "stop": 22},
}


def weighted_graph(people):
    graph = nx.Graph()
    for person in range(people):
        for jump in (1, 7, person % 13 + 9):
            graph.add_edge(person, (3 * person + jump) % people, weight=1 + (person + jump) % 4)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def outbreaks(people):
    """The keys of each, for a town of so many `people` or a cap of so many cases."""
    town = {"population": people}
    unlimited = {"max_cases": people}
    small_world = {"network": {"graph": "watts_strogatz", "n": people, "k": 6, "p": 0.3}}
    hubs = {"network": {"graph": "barabasi_albert", "n": people, "m": 4}}
    hubs |= {"coverage": 0.02, "vaccination": "targeted"}
    lockdown = {"reduction": 0.6, "start": {"cases": people // 10}, "stop": {"after": 4}}
    triggered = RING | {
        "distancing": lockdown,
        "isolation": FOUND | {"start": {"cases": people // 8}},
        "tracing": TRACED | {"start": {"cases": people // 6}, "stop": {"cases": people // 2}},
        "ring": {"start": {"cases": people // 5}, "stop": {"after": 6}},
    }
    tied_triggers = TIED_RING | {
        "distancing": lockdown | {"stop": {"after": 0.6}},
        "isolation": TIED_RING["isolation"] | {"start": {"cases": people // 8}, "stop": 3.3},
    }
    everything = town | HOMES | BY_GROUP | {"vaccine": "leaky", "asymptomatic": 0.25}
    return {
        "town": CALENDAR | town,
        "town-vaccine": CALENDAR | town | VACCINE,
        "town-leaky": CALENDAR | town | LEAKY,
        "town-capped": CALENDAR | town | {"max_cases": people // 2},
        "town-unfinished": CALENDAR | town | {"duration": 7.5 if people == SMALL else 22.5},
        "town-tracing": CALENDAR | town | SYMPTOMS | TRACING,
        "town-quarantine": CALENDAR | town | SYMPTOMS | QUARANTINE,
        "town-ring": CALENDAR | town | RING,
        "town-ring-leaky": CALENDAR | town | RING | LEAKY,
        "town-from-generation": CALENDAR | town | LATER_DISTANCING,
        "town-dated": CALENDAR | town | DATED,
        "town-triggered": CALENDAR | town | SYMPTOMS | triggered,
        "ties": TIED | town,
        "ties-capped": TIED | town | VACCINE | {"max_cases": people // 2},
        "ties-homes-ring": TIED | town | HOMES | TIED_RING,
        "ties-triggered": TIED | town | tied_triggers,
        "ties-unlimited": TIED | unlimited | tied_triggers,
        "ties-network": TIED | small_world | {"contacts": None},
        "onset": AROUND_ONSET | town,
        "onset-triggered": AROUND_ONSET | town | {"asymptomatic": 0.2} | triggered,
        "onset-unlimited": AROUND_ONSET | unlimited | QUARANTINE,
        "homes": CALENDAR | town | HOMES | {"distancing": lockdown},
        "groups": CALENDAR | town | IN_GROUPS,
        "groups-unlimited": CALENDAR | unlimited | BY_GROUP,
        "everything": AROUND_ONSET | triggered | everything,
        "network": CALENDAR | small_world | {"contacts": None},
        "network-drawn": CALENDAR | hubs | RING | {"p": 0.9, "index_cases": 20},
        "network-weighted": CALENDAR | LEAKY | {"network": "weighted", "p": 0.9},
        "network-directed": CALENDAR | TRACING | {"network": "directed", "contacts": None, "p": 1},
        "unlimited": CALENDAR | unlimited | VACCINE,
        "unlimited-triggered": CALENDAR | unlimited | SYMPTOMS | triggered,
        "generations-groups": TIMED | town | BY_GROUP | LATER_DISTANCING,
        "generations-groups-unlimited": TIMED | IN_GROUPS | SYMPTOMS | {"max_cases": people // 2},
        "generations-homes-ties": TIMED | town | HOMES | VACCINE | {"generation_time": 1},
        "generations-quarantine": TIMED | town | SYMPTOMS | QUARANTINE,
        "generations-everything": AROUND_ONSET | RING | everything | {"duration": None},
    }


def outbreak_of(name, people):
    keys = outbreaks(people)[name]
    if keys.get("network") == "weighted":
        keys["network"] = {"graph": weighted_graph(people), "weight": "weight"}
    if keys.get("network") == "directed":
        links = [(i, (j * i + j) % people) for i in range(people) for j in (1, 2, 7)]
        keys["network"] = nx.DiGraph([link for link in links if link[0] != link[1]])
    return abm.Outbreak(**{key: value for key, value in keys.items() if value is not None})


def small_tables(name, engine):
    results = abm.simulate(outbreak_of(name, SMALL), 3, SEED, engine=engine, workers=1)
    tree = results.tree(1, contacts=True)
    return {
        "runs": results.runs,
        "cases": results.tree(0, contacts=False).cases,
        "cases with contacts": tree.cases,
        "contacts": tree.contacts,
    }


def averted_tables(name, engine):
    results = abm.simulate(outbreak_of(name, SMALL), 1, SEED, engine=engine, workers=1)
    tree = results.tree(0, averted=True, contacts=False)
    return {"cases": tree.cases, "spared": tree.spared()}


def large_tables(name):
    results = abm.simulate(outbreak_of(name, LARGE), 2, SEED, engine="compiled", workers=1)
    tables = {"runs": results.runs, "cases": results.tree(0, contacts=False).cases}
    if name in WITH_CONTACTS:
        tables["contacts"] = results.tree(1, contacts=True).contacts
    return tables


NAMES = list(outbreaks(SMALL))
WITH_CONTACTS = ["ties-triggered", "everything"]
WITH_AVERTED = [
    "town-vaccine",
    "town-ring",
    "ties-triggered",
    "everything",
    "network-weighted",
    "unlimited",
    "unlimited-triggered",
    "generations-everything",
]
STORED = stored("runs")


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("name", NAMES)
def test_a_small_run(name, engine):
    assert_same_tables(small_tables(name, engine), STORED[f"small {name}"])


@pytest.mark.parametrize("engine", [pytest.param("mesa", marks=pytest.mark.slow), "compiled"])
@pytest.mark.parametrize("name", WITH_AVERTED)
def test_what_was_averted(name, engine):
    assert_same_tables(averted_tables(name, engine), STORED[f"averted {name}"])


@pytest.mark.parametrize("name", NAMES)
def test_a_large_run(name):
    assert_same_tables(large_tables(name), STORED[f"large {name}"])


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_large_run_of_agents(name):
    model = abm.OutbreakModel(outbreak_of(name, LARGE), rng=SEED)
    model.run_model()
    assert_same_tables({"cases": model.tree().cases}, STORED[f"large {name}"])
