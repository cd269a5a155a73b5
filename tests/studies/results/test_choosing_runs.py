import pytest

import abm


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
