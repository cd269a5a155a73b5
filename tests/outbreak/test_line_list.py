import networkx as nx
import numpy as np

import abm

from support.features import RUN, examples


@examples("-duration", most=25)
def test_a_tree_is_its_run(example):
    outbreak = example.outbreak
    results = abm.simulate(outbreak, RUN + 1, example.seed)
    tree = results.tree(RUN, contacts=True)
    spared = results.tree(RUN, averted=True)
    counted = np.trim_zeros(results.runs["cases"][RUN])
    assert tree.cases_per_generation().tolist() == counted.tolist()
    assert tree.cases["id"].tolist() == spared.cases["id"][~spared.cases["averted"]].tolist()
    assert (tree.contacts["outcome"] == "infected").sum() == tree.size - outbreak.seeds
    assert spared.spared()["branch"].sum() == spared.cases["averted"].sum()
    assert spared.cases["vaccinated"][spared.cases["spared_by"] == "vaccine"].all()
    graph = spared.to_networkx()
    assert len(graph) == len(spared.cases)
    assert nx.is_branching(graph)
    gaps = [graph.nodes[b]["time"] - graph.nodes[a]["time"] for a, b in graph.edges]
    assert min(gaps) >= 0 if outbreak.around_onset else min(gaps) > 0
    if not outbreak.max_cases:
        assert len(spared.cases) == len(example.cases(outbreak.unchecked()))
