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
