import networkx as nx
import numpy as np
import pytest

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
