"""Trees to test with."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import abm
from abm.trees.tree import lineage

AWKWARD = [
    "<script>alert(1)</script>",
    "=1+1",
    "$x_",
    "a,b(c):'d",
    'say "hi"\\',
    "$\\frac$",
    "é [x]; y",
]

EXPORTS = ["csv", "graphml", "json", "dot", "nex"]

forests = st.lists(st.floats(0, 1), min_size=1, max_size=60).map(
    lambda picks: np.array(
        [int(pick**0.5 * i * 0.999) if pick > 0.02 and i else -1 for i, pick in enumerate(picks)]
    )
)


def tree_of(parents, ids=None, times=None):
    parents = np.array(parents)
    cases = lineage(pd.Index(ids or range(len(parents))), parents, 0.0, False)
    return abm.Tree(cases.assign(time=times or cases["generation"] * 1.0), timed=bool(times))


def rich_tree():
    """A run with every kind of case and contact."""
    results = abm.simulate("controls", runs=30, strategy="ring", coverage=0.3, population=150)
    return results.tree(min_size=8, averted=True, contacts=True)
