import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import abm

from support.outbreaks import outbreaks


@settings(max_examples=100)
@given(outbreaks(), st.integers(0, 1000))
def test_a_tree_is_its_run(outbreak, seed):
    results = abm.simulate(outbreak, 3, seed)
    tree, spared = results.tree(2, contacts=True), results.tree(2, averted=True)
    assert tree.cases_per_generation().tolist() == np.trim_zeros(results.runs["cases"][2]).tolist()
    assert tree.cases["id"].tolist() == spared.cases["id"][~spared.cases["averted"]].tolist()
    assert (tree.contacts["outcome"] == "infected").sum() == tree.size - outbreak.seeds
    assert spared.spared()["branch"].sum() == spared.cases["averted"].sum()
    assert spared.cases["vaccinated"][spared.cases["spared_by"] == "vaccine"].all()
    graph = spared.to_networkx()
    assert len(graph) == len(spared.cases)
    assert nx.is_branching(graph)
    assert all(graph.nodes[a]["time"] < graph.nodes[b]["time"] for a, b in graph.edges)
    if not outbreak.max_cases:
        assert len(spared.cases) == abm.simulate(outbreak.unchecked(), 3, seed).runs["size"][2]
