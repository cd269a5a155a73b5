"""Outbreaks that spread, in which every two features meet, and every feature acts.

To have the engines held equal on a new feature, give it an entry in `CHOICES`.
"""

import random
from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import pytest

import abm

RUN = 1
"""The one that is known to spread. It follows another, which may have left something behind."""
FEWEST_INFECTIONS = 20
PEOPLE = 160
DRAWS = 2000
SEEDS_TRIED = 300


class Feature(NamedTuple):
    keys: dict
    acted: Callable[["Run"], bool] = lambda run: True
    needs: str = ""
    """Keys that the earlier choices must have set, or with a minus sign must not have."""


def fit(keys, needs):
    return all(has(keys, need.lstrip("-")) != need.startswith("-") for need in needs.split())


def has(keys, dotted):
    key, _, inner = dotted.partition(".")
    return key in keys and (not inner or inner in keys[key])


class Run:
    """What a feature may look at to see that it acted."""

    def __init__(self, outbreak, seed):
        results = abm.simulate(outbreak, RUN + 1, seed, engine="compiled", workers=1)
        tree = results.tree(RUN, contacts=True)
        self.outbreak = outbreak
        self.seed = seed
        self.row = results.runs.iloc[RUN]
        self.cases = tree.cases
        self.contacts = tree.contacts

    @property
    def spread(self):
        infections = len(self.cases) - self.outbreak.seeds
        return infections >= FEWEST_INFECTIONS and self.cases["generation"].max() >= 2

    def differs_with(self, **keys):
        return not self.contacts.equals(Run(self.outbreak.replace(**keys), self.seed).contacts)


def capped(run):
    return run.row["outcome"] == "capped"


def met_a_case(run):
    return (run.contacts["outcome"] == "already infected").any()


def blocked(run):
    return (run.contacts["outcome"] == "blocked").any() and run.cases["vaccinated"].any()


def leaked(run):
    return run.contacts.query("outcome == 'blocked'")["person"].isin(run.cases["id"]).any()


def tied(run):
    return run.cases["time"][run.outbreak.seeds :].duplicated().any()


def infected_at_once(run):
    return (run.cases["time"] == run.cases["infector"].map(run.cases.set_index("id")["time"])).any()


def crossed_groups(run):
    return run.cases["in_group"].nunique() > 1 and run.cases["dies"].any()


def infected_at_home(run):
    return run.contacts.query("outcome == 'infected'")["at_home"].any()


def imported(run):
    """And passed on."""
    return run.cases["infector"].isin(run.cases.query("imported")["id"]).any()


def distanced(run):
    return (run.contacts["prevented_by"] == "distancing").any()


def isolated(run):
    return (run.contacts["prevented_by"] == "isolation").any()


def traced(run):
    return run.cases["traced"].any() and run.differs_with(tracing={"probability": 0})


def quarantined(run):
    return run.differs_with(tracing=run.outbreak.tracing.replace(quarantine=False))


def ringed(run):
    return run.differs_with(ring_coverage=0)


def with_dates(key, feature):
    """The `feature`, and the same with each kind of dates in its table `key`.

    Of isolation, tracing and the ring only one has dates, which another's would hide.
    """

    def started_and_stopped(run):
        stopped = run.row[f"{key}_stop"] <= run.contacts["time"].max() or capped(run)
        return stopped and feature.acted(run) and run.differs_with(**{key: feature.keys.get(key)})

    dated = {
        f"{key} {name}": Feature(
            feature.keys | {key: feature.keys.get(key, {}) | dates},
            started_and_stopped,
            f"{feature.needs} duration -isolation.stop -tracing.stop",
        )
        for name, dates in DATES.items()
    }
    return {key: feature} | dated


def contacts(distribution, **keys):
    return Feature({"contacts": {"distribution": distribution, **keys}})


def weighted(graph):
    nx.set_edge_attributes(graph, {link: 1 + sum(link) % 5 for link in graph.edges}, "weight")
    return {"graph": graph, "weight": "weight"}


USUAL = {"p": 0.6, "index_cases": 5, "efficacy": 0.6}
GAMMA = {"distribution": "gamma", "mean": 2, "sd": 1.3}
SOON = {"distribution": "exponential", "mean": 0.5}
DATES = {
    "by date": {"start": 2, "stop": 6},
    "by cases": {"start": {"cases": 10}, "stop": {"after": 4}},
    "until cases": {"stop": {"cases": 55}},
}
GROUPS = {
    "names": ["young", "old", "alone"],
    "sizes": [28, 50, 2],
    "matrix": [[5, 2, 0.2], [1, 4, 0], [2, 0, 1]],
    "susceptibility": [1, 0.8, 0.9],
    "fatality": [0.2, 0.5, 0],
}
HUBS = nx.barabasi_albert_graph(PEOPLE, 5, seed=1)
ONE_WAY = nx.gnp_random_graph(PEOPLE, 0.04, seed=1, directed=True)
NOTHING = {"": Feature({})}

CHOICES = [
    {
        "unlimited": Feature({"max_cases": 150}),
        "town": Feature({"population": PEOPLE}, met_a_case),
        "households": Feature(
            {"population": PEOPLE + 1, "households": {"sizes": {1: 3, 2: 4, 5: 3}, "p": 0.5}},
            infected_at_home,
        ),
        "network": Feature({"network": HUBS}, met_a_case),
        "weighted": Feature({"network": weighted(HUBS.copy()), "contacts": 5}, met_a_case),
        "directed": Feature({"network": ONE_WAY, "index_cases": [3, 7, 11, 12, 20]}, met_a_case),
    },
    {
        "neighbours": Feature({}, needs="network"),
        "fixed": Feature({"contacts": 5}),
        "binomial": contacts("binomial", n=8, p=0.6),
        "geometric0": contacts("geometric0", mean=5),
        "geometric1": contacts("geometric1", mean=5),
        "poisson": contacts("poisson", mean=5),
        "negative binomial": contacts("negative_binomial", mean=6, k=0.5),
        "table": contacts("table", probabilities=[0.1, 0.1, 0, 0, 0, 0.3, 0.5]),
        "groups": Feature({"groups": GROUPS}, crossed_groups, "-network"),
        "uneven groups": Feature(
            {"groups": GROUPS | {"k": 0.7}, "index_cases": {"old": 3, "young": 2}},
            crossed_groups,
            "-network",
        ),
    },
    NOTHING
    | {
        "incubation": Feature({"incubation": SOON | {"mean": 1}}),
        "asymptomatic": Feature({"asymptomatic": 0.3}, lambda run: run.cases["asymptomatic"].any()),
        "late or no symptoms": Feature(
            {"incubation": {"distribution": "weibull", "mean": 1.5, "sd": 1}, "asymptomatic": 0.2},
            lambda run: run.cases["asymptomatic"].any(),
        ),
    },
    {
        "gamma times": Feature({"generation_time": GAMMA}),
        "tied times": Feature({"generation_time": 2}, tied),
        "around onset": Feature(
            {"around_onset": {"presymptomatic": 0.3, "scale": 2.5}}, infected_at_once, "incubation"
        ),
    },
    NOTHING
    | {
        "vaccine": Feature({"coverage": 0.2}, blocked),
        "leaky": Feature({"coverage": 0.25, "vaccine": "leaky"}, leaked, "-max_cases"),
        "targeted": Feature({"coverage": 0.05, "vaccination": "targeted"}, blocked, "network"),
        "vaccine by group": Feature(
            {"coverage": {"old": 0.4, "young": 0.1}, "efficacy": [0.9, 0.4, 1]}, blocked, "groups"
        ),
    },
    {
        "by generation": Feature({"generations": 30}),
        "few generations": Feature({"generations": 4}, lambda run: run.row["outcome"] != "extinct"),
        "capped by generation": Feature({"max_cases": 50}, capped),
        "by calendar": Feature({"duration": 40}),
        "in short steps": Feature({"duration": 12.5, "step": 0.4}),
        "capped by calendar": Feature({"duration": 40, "max_cases": 95}, capped),
    },
    NOTHING
    | {
        "imports": Feature({"imports": {"rate": 1.5}}, imported, "duration"),
        "only imports": Feature(
            {"imports": [{"at": 2, "cases": 8}, {"rate": 4, "stop": 1.5}], "index_cases": 0},
            imported,
            "duration",
        ),
        "imports by group": Feature(
            {"imports": [{"at": 0, "cases": 3, "group": "old"}, {"rate": 1, "group": "young"}]},
            imported,
            "duration groups",
        ),
    },
    NOTHING
    | with_dates("distancing", Feature({"distancing": {"reduction": 0.15}}, distanced))
    | {"later": Feature({"distancing": {"reduction": 0.2, "from_generation": 2}}, distanced)},
    NOTHING
    | with_dates(
        "isolation", Feature({"isolation": {"probability": 0.35, "delay": GAMMA}}, isolated)
    ),
    NOTHING
    | with_dates(
        "tracing", Feature({"tracing": {"probability": 0.6, "delay": SOON}}, traced, "isolation")
    )
    | {
        "quarantine": Feature(
            {"tracing": {"probability": 0.6, "quarantine": True}},
            quarantined,
            "isolation asymptomatic",
        )
    },
    NOTHING | with_dates("ring", Feature({"ring_coverage": 0.5}, ringed, "tracing")),
]
"""An outbreak has one feature of each of these."""
FEATURES = {name: feature for choice in CHOICES for name, feature in choice.items()}


class Example:
    def __init__(self, luck):
        self.names = []
        self.keys = dict(USUAL)
        for choice in CHOICES:
            name = luck.choice([name for name in choice if fit(self.keys, choice[name].needs)])
            self.keys |= choice[name].keys
            self.names.append(name)
        self.pairs = set(combinations(enumerate(self.names), 2))

    def __str__(self):
        return ", ".join(filter(None, self.names))

    @cached_property
    def outbreak(self):
        return abm.Outbreak(**self.keys)

    @cached_property
    def seed(self):
        """The first with which it spreads and each of its features acts."""
        luck = random.Random(str(self))
        for _ in range(SEEDS_TRIED):
            run = Run(self.outbreak, luck.getrandbits(63))
            if run.spread and all(FEATURES[name].acted(run) for name in self.names):
                return run.seed
        pytest.fail(f"It never spread with all of these acting: {self}")

    def cases(self, outbreak=None, **keys):
        """Those of its run, or of the same run of another `outbreak`."""
        results = abm.simulate(outbreak or self.outbreak, 1, self.seed, **keys)
        return results.tree(RUN, contacts=False).cases


def covering(examples):
    """Few of them that have all their pairs of features. Each adds as many pairs as any could."""
    missing = set().union(*(example.pairs for example in examples))
    while missing:
        best = max(examples, key=lambda example: len(example.pairs & missing))
        missing -= best.pairs
        yield best


def drawn():
    luck = random.Random(1)
    return [Example(luck) for _ in range(DRAWS)]


EXAMPLES = list(covering(drawn()))


def those_with(needs):
    chosen = [example for example in EXAMPLES if fit(example.keys, needs)]
    assert chosen
    return chosen


def examples(needs="", most=None):
    """Runs a test on each `example` that has the keys that it `needs`, or on the first few."""
    return pytest.mark.parametrize("example", those_with(needs)[:most], ids=str)
