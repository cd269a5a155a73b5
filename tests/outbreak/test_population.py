"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm

from support.populations import sizes


def test_ten_people_give_at_most_ten_cases():
    outbreak = abm.Outbreak(population=10, contacts=50, index_cases=5)
    results = abm.simulate(outbreak, 50, 1)
    assert set(results.runs["size"]) == {10}
    assert sorted(results.tree(7).cases["id"]) == list(range(10))
    assert len(abm.OutbreakModel(outbreak).agents) == 10


def test_the_infector_is_chosen_fairly():
    results = abm.simulate(
        abm.Outbreak(population=304, contacts=2000, index_cases=4, generations=1), 8, 1
    )
    won = sum(tree.offspring()[:4] for tree in results.trees(8))
    assert stats.chisquare(won).pvalue > 1e-4


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_the_workplace_network_agrees_with_eon(public_data):
    import EoN

    path, rng = public_data / "network_workplace_2015_edges.csv", np.random.default_rng(1)
    graph = nx.from_pandas_edgelist(pd.read_csv(path), "i", "j")
    theirs = [
        EoN.basic_discrete_SIR(graph, 0.04, initial_infecteds=[rng.choice(list(graph))], rng=rng)[
            3
        ][-1]
        for _ in range(2000)
    ]
    assert stats.ks_2samp(theirs, sizes(20_000, network=path, p=0.04)).pvalue > 1e-4


def test_contacts_follow_the_weights():
    star = nx.Graph(
        [("hub", "a", {"hours": 1}), ("hub", "b", {"hours": 3}), ("hub", "c", {"hours": 6})]
    )
    outbreak = abm.Outbreak(
        network={"graph": star, "weight": "hours"},
        contacts=5000,
        index_cases=["hub"],
        generations=1,
    )
    met = abm.simulate(outbreak, 1, 1).tree(0, contacts=True).contacts["person"].value_counts()
    assert stats.chisquare(met[["a", "b", "c"]], [500, 1500, 3000]).pvalue > 1e-4


def test_index_cases_on_a_network_are_anybody_equally():
    results = abm.simulate(abm.Outbreak(network=nx.empty_graph(6), index_cases=3), 1, 1)
    chosen = [tuple(sorted(results.tree(run, contacts=False).index_cases)) for run in range(400)]
    counts = pd.Series(chosen).value_counts()
    assert len(counts) == 20
    assert stats.chisquare(counts).pvalue > 1e-4


def test_targeted_vaccination_takes_the_hub():
    assert set(
        sizes(network=nx.star_graph(9), index_cases=[1], coverage=0.1, vaccination="targeted")
    ) == {1}
