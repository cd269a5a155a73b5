import networkx as nx
from hypothesis import strategies as st

import abm

CONTACTS = [
    0, 3,
    {"distribution": "binomial", "n": 5, "p": 0.6},
    {"distribution": "geometric0", "p": 0.3},
    {"distribution": "geometric1", "mean": 2},
    {"distribution": "poisson", "mean": 3},
    {"distribution": "negative_binomial", "mean": 3, "k": 0.3},
    {"distribution": "table", "probabilities": [0.1, 0.2, 0, 0.7]},
]  # fmt: skip
GAMMA = {"distribution": "gamma", "mean": 3, "sd": 2}
KARATE = nx.karate_club_graph()
CHANCES = st.sampled_from([0.6, 0.3, 0.9, 1, 0])
GROUPS = {
    "names": ["young", "old", "alone"],
    "sizes": [14, 25, 1],
    "matrix": [[3, 1, 0.1], [0.5, 1.5, 0], [1, 0, 1]],
    "susceptibility": [1, 0.6, 0.9],
    "fatality": [0.2, 0.5, 0],
}
HOUSEHOLDS = {"sizes": {1: 0.3, 2: 0.4, 5: 0.3}, "p": 0.5}
IN_GROUPS = {"contacts": None, "groups": GROUPS}
BY_GROUP = {"coverage": {"old": 0.7}, "efficacy": [0.9, 0.4, 1], "index_cases": {"old": 2}}
STRUCTURED = [
    IN_GROUPS,
    IN_GROUPS | BY_GROUP | {"groups": GROUPS | {"k": 0.5}},
    IN_GROUPS | {"population": 40},
    IN_GROUPS | BY_GROUP | {"population": 40, "households": HOUSEHOLDS},
    {"population": 41, "households": HOUSEHOLDS},
]
PLACES = [
    {},
    {"population": 40},
    {"network": KARATE, "contacts": None},
    {"network": {"graph": KARATE, "weight": "weight"}, "vaccination": "targeted"},
    {
        "network": nx.gnp_random_graph(30, 0.1, seed=1, directed=True),
        "contacts": None,
        "index_cases": [3, 7],
    },
]
CONTROLS = [
    {},
    {"distancing": {"reduction": 0.3, "from_generation": 2}},
    {"isolation": {"probability": 0.4, "delay": GAMMA}},
    {
        "isolation": {"probability": 0.6, "delay": 2},
        "tracing": {"probability": 0.8, "delay": 3},
        "ring_coverage": 0.6,
        "distancing": {"reduction": 0.1},
    },
]


SYMPTOMS = [
    {},
    {"asymptomatic": 0.3},
    {"incubation": GAMMA, "asymptomatic": 0.2},
    {"incubation": 1, "around_onset": {"presymptomatic": 0.4, "scale": 2}},
]
DATES = [
    {},
    {"start": 2, "stop": 5},
    {"start": {"cases": 6}, "stop": {"after": 3}},
    {"stop": {"cases": 9}},
]


@st.composite
def with_symptoms(draw, places=PLACES):
    outbreak = draw(outbreaks(places)).replace(**draw(st.sampled_from(SYMPTOMS[::-1])))
    if outbreak.tracing:
        tracing = outbreak.tracing.replace(quarantine=draw(st.booleans()))
        outbreak = outbreak.replace(tracing=tracing)
    return outbreak


@st.composite
def by_calendar(draw, places=PLACES):
    outbreak = draw(with_symptoms(places))
    keys = {"duration": draw(st.sampled_from([9, 4.5])), "step": draw(st.sampled_from([1, 0.4]))}
    keys["max_cases"] = outbreak.max_cases or 150
    for key in ["distancing", "isolation", "tracing"]:
        if control := getattr(outbreak, key):
            keys[key] = control.replace(**draw(st.sampled_from(DATES)))
    if outbreak.tracing:
        keys["ring"] = draw(st.sampled_from(DATES))
    return outbreak.replace(**keys)


@st.composite
def outbreaks(draw, places=PLACES):
    keys = {
        "contacts": draw(st.sampled_from(CONTACTS[::-1])),
        "p": draw(CHANCES),
        "coverage": draw(CHANCES),
        "efficacy": draw(CHANCES),
        "index_cases": draw(st.integers(1, 3)),
        "generations": draw(st.sampled_from([5, 3, 0])),
        "max_cases": draw(st.sampled_from([None, 12])),
        "vaccine": draw(st.sampled_from(["leaky", "all-or-nothing"])),
        "generation_time": draw(st.sampled_from([GAMMA, 1])),
    }
    return abm.Outbreak(
        **keys | draw(st.sampled_from(places)) | draw(st.sampled_from(CONTROLS[::-1]))
    )
