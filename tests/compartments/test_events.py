import networkx as nx
import numpy as np
import pytest

import abm

from support.individuals import model


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_the_tree_has_every_infection_and_reinfection(engine):
    results = abm.simulate(model("seirsd", duration=25, population=200), 2, 1, engine=engine)
    tree = results.tree(1)
    cases, times = tree.cases, tree.cases["time"].to_numpy()
    assert [(times <= time).sum() - 20 for time in range(26)] == results.runs.query("run == 1")[
        "infections"
    ].tolist()
    assert len(tree.index_cases) == 20
    assert cases["person"].duplicated().any()
    assert nx.is_branching(tree.to_networkx())
    # An infector's own infection came before, and their next one after.
    next_time = cases.groupby("person")["time"].shift(-1).fillna(np.inf).to_numpy()
    assert ((times[tree.parents] < times) & (times < next_time[tree.parents]))[20:].all()
