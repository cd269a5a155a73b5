import networkx as nx
import numpy as np
import pytest
from scipy import stats

import abm

from support.populations import sizes


def test_a_configuration_model_percolates():
    degrees, p = np.array([2, 8] * 25_000), 0.4
    u = 0.5
    for _ in range(500):
        u = 1 - p + p * (2 * u + 8 * u**7) / 10
    graph = nx.Graph(nx.configuration_model(degrees, seed=1))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    share, shares = 1 - (u**2 + u**8) / 2, sizes(60, network=graph, p=p) / len(degrees)
    assert abm.theory(abm.Outbreak(network=graph, p=p)).final_share == pytest.approx(
        share, abs=1e-3
    )
    # One drawn graph differs from the average by no more than its runs differ from each other.
    assert abs(shares[shares > 0.1].mean() - share) < 4 * shares[shares > 0.1].std()


@pytest.mark.parametrize(
    "network",
    [
        {"graph": "grid", "rows": 100, "columns": 100},
        {"graph": "grid", "rows": 20, "columns": 20},
        {"graph": "watts_strogatz", "n": 2000, "k": 6, "p": 0.1},
        nx.connected_caveman_graph(200, 6),
    ],
    ids=["grid", "small grid", "small world", "cliques"],
)
@pytest.mark.parametrize("duration", [None, 9])
def test_a_network_with_more_structure_than_its_degrees_has_no_theory(network, duration):
    known = abm.theory(abm.Outbreak(network=network, p=0.42, duration=duration))
    assert set(known.headline().values()) == {None}
    assert "not like a large random graph" in known.notes[0]
    assert known.why_no_final_share in known.notes[0]


def test_a_small_club_has_r_but_no_final_share():
    known = abm.theory(abm.Outbreak(network=nx.karate_club_graph(), R0=2))
    assert (known.R, known.critical_coverage) == pytest.approx((2, 0.5))
    assert known.final_share is None
    assert known.notes[0].startswith("No final share is given, because the network is not like")


@pytest.mark.parametrize("p", [0.2, 0.35, 0.6])
def test_where_the_final_share_is_given_it_is_as_near_as_it_says(p):
    network = {"graph": "barabasi_albert", "n": 3000, "m": 3}
    known = abm.theory(abm.Outbreak(network=network, p=p))
    said = float(known.notes[-1].split()[-1].rstrip("."))
    shares = sizes(100, network=network, p=p) / 3000
    major = shares[shares > known.final_share / 2]
    # What it says is rounded, and has an error of its own of 0.005.
    assert abs(major.mean() - known.final_share) < said + 0.01 + 4 * stats.sem(major)
