import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.trees import forest, layout

from support.trees import forests


@settings(max_examples=300)
@given(forests, st.sampled_from([layout.tidy, layout.by_leaves]))
def test_no_edges_cross_and_no_nodes_touch(parents, place):
    y, depths = place(parents), forest.depths(parents)
    for depth in range(depths.max() + 1):
        level = np.flatnonzero(depths == depth)
        level = level[np.argsort(y[level])]
        assert (np.diff(y[level]) >= 1 - 1e-9).all()
        assert depth == 0 or (np.diff(y[parents[level]]) >= 0).all()
    for parent in set(parents) - {-1}:
        assert y[parents == parent].min() - 1e-9 <= y[parent] <= y[parents == parent].max() + 1e-9
