import networkx as nx
import pandas as pd
import pytest

import abm


@pytest.mark.parametrize("names", [("Ann", "Bo", "=Cy"), ("NA", "45.0", "45")])
def test_a_folder_keeps_the_network_it_ran_on(tmp_path, names):
    graph = nx.DiGraph(
        [(a, b, {"hours": 1 / (1 + len(a + b))}) for a in names for b in names if a < b]
    )
    graph.add_node("alone")
    outbreak = abm.Outbreak(network={"graph": graph, "weight": "hours"}, contacts=2, p=0.6)
    first = abm.simulate(outbreak, 11, out=tmp_path / "first", sweep={"p": [0.5, 0.6]})
    (tmp_path / "first").rename(tmp_path / "moved")
    again = abm.simulate(tmp_path / "moved/scenario.toml")
    pd.testing.assert_frame_equal(again.runs, abm.load(tmp_path / "moved").runs)
    pd.testing.assert_frame_equal(again.at(p=0.6).tree(3).cases, first.at(p=0.6).tree(3).cases)
