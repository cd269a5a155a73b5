from dataclasses import replace

import pandas as pd
import pytest

import abm
from abm.studies.results.choosing_runs import commonest_kind, readable_tree, typical_run
from abm.views.figures import illustration

from support.trees import tree_of


def test_choosing_runs():
    results = abm.simulate("demo", engine="compiled")
    assert results.tree(0).size == 1
    assert 30 < results.tree().size < 80
    chosen = results.tree(outcome="extinct", min_size=20, max_size=25)
    assert (
        chosen.run == results.runs.query("outcome == 'extinct' and 20 <= size <= 25")["run"].min()
    )
    assert [
        axes.get_title("left").split(":")[0] for axes in abm.plot(results.trees(4)).axes[:4]
    ] == [f"run {run}" for run in range(4)]
    with pytest.raises(abm.InputError, match="no run has"):
        results.tree(min_size=10**6)


def test_with_averted_cases_a_run_that_has_some_is_preferred():
    def replay(run):
        tree = tree_of([-1, 0])
        tree.cases["averted"] = [False, run in with_some]
        return replace(tree, run=run)

    sizes = pd.Series([50, 25, 25, 30, 1])
    with_some = {0, 1, 3}
    assert readable_tree(sizes, replay, averted=False).run == 0
    assert readable_tree(sizes, replay, averted=True).run == 1
    with_some = {0, 3}
    assert readable_tree(sizes, replay, averted=True).run == 3
    with_some = set()
    assert readable_tree(sizes, replay, averted=True).run == 1


@pytest.mark.parametrize(
    ("sizes", "outcomes", "did", "size"),
    [
        ([45, *range(2000, 2099)], "extinct", "had come to at least", 2005),
        ([1] * 50 + [9] * 10 + [900] * 40, "extinct", "had come to fewer", 9),
        ([1] * 97 + [12, 20, 50], "extinct", "came to an end", 12),
        ([*range(10, 110)], ["extinct"] * 45 + ["ongoing"] * 55, "had yet to end", 58),
        ([3], "capped", "grew until", 3),
    ],
)
def test_a_typical_run_is_of_the_commonest_kind(sizes, outcomes, did, size):
    kind = commonest_kind(pd.DataFrame({"size": sizes, "outcome": outcomes}))
    assert kind.what_it_did.startswith(did)
    assert sizes[typical_run(kind)] == size


def test_a_reports_tree_is_the_run_that_its_caption_says():
    results = abm.simulate(abm.Outbreak(contacts=4, p=0.5, population=300, generations=99), 60, 1)
    sizes = results.runs["size"]
    tree = illustration.telling_tree(results)
    caption = illustration.tree_panel(results).caption
    assert sizes.min() < 100 < tree.size
    assert f"60 runs, {(sizes > 100).sum()} had come to at least" in caption
    assert f"run {tree.run}, with {tree.size} cases" in caption
