import networkx as nx

import abm


def test_a_network_with_too_many_contacts_to_keep_is_still_drawn():
    outbreak = abm.Outbreak(network=nx.complete_graph(60), contacts=100_000, generations=2)
    assert abm.plot(abm.simulate(outbreak, 1, 1), "network").axes
