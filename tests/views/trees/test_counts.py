import numpy as np
import pytest
from matplotlib.container import BarContainer

import abm

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2}
DOUBLING = abm.Outbreak(contacts=2, generations=8, generation_time=GAMMA)


def tree_of(outbreak, averted=False, **changes):
    return abm.simulate(outbreak, 1, 3, **changes).tree(0, averted=averted)


def bars(tree):
    """With and without the averted cases."""
    groups = abm.plot(tree).axes[1].containers
    return [each.datavalues for each in groups if isinstance(each, BarContainer)]


def words(tree):
    return " ".join(text.get_text() for text in abm.plot(tree).texts).replace("\n", " ")


@pytest.mark.parametrize("changes", [{}, {"max_cases": 100}, {"generation_time": 0.3}])
def test_a_cut_off_curve_is_the_start_of_a_longer_runs(changes):
    with pytest.warns(abm.InputWarning, match="the run was cut off"):
        curve = tree_of(DOUBLING, **changes).cases_per_day()
    longer = tree_of(DOUBLING, **changes | {"generations": 13, "max_cases": None})
    whole = np.bincount(longer.cases["time"].astype(int))
    assert len(curve) > 1
    assert curve.tolist() == whole[: len(curve)].tolist()


def test_a_generation_that_was_cut_short_is_left_out():
    with pytest.warns(abm.InputWarning, match="stops before time 2"):
        assert tree_of(abm.Outbreak(contacts=3000), engine="compiled").cases_per_day().tolist() == [
            1,
            3000,
        ]


def test_the_bars_stop_where_the_curve_does_and_say_why(tmp_path):
    tree = tree_of(DOUBLING)
    abm.save(tree, tmp_path / "tree.csv")
    with pytest.warns(abm.InputWarning):
        curve = tree.cases_per_day().tolist()
    with pytest.warns(abm.InputWarning):
        assert abm.read_tree(tmp_path / "tree.csv").cases_per_day().tolist() == curve
    assert np.trim_zeros(bars(tree)[1], "b").tolist() == curve
    assert "The run was cut off" in words(tree)
    assert "The run was cut off" in abm.page(tree)


def test_the_bars_of_averted_cases_have_no_false_peak_either():
    protected = DOUBLING.replace(coverage=1)
    total, real = bars(tree_of(protected, averted=True))
    assert real.sum() == 1
    assert total.tolist() == bars(tree_of(DOUBLING))[1].tolist()


def test_a_run_that_died_out_is_whole():
    tree = abm.simulate(DOUBLING, 50, 1, p=0.4, generations=100).tree(min_size=10)
    assert tree.cases_per_day().sum() == bars(tree)[1].sum() == tree.size


def test_compartments_stop_before_a_part_of_a_day():
    model = abm.Compartments(model="si", beta=1, initial={"S": 5000, "I": 20}, duration=3.5)
    tree = abm.simulate(model, 1, 1, engine="compiled").tree(0)
    with pytest.warns(abm.InputWarning, match="stops before time 3"):
        assert tree.cases_per_day().is_monotonic_increasing


def test_a_finite_population_says_that_it_has_no_true_curve():
    results = abm.simulate(DOUBLING, 2, 1, population=200, generations=100)
    with pytest.warns(abm.InputWarning, match="no true epidemic curve"):
        results.tree(0).cases_per_day()
    assert "no true epidemic curve" in words(results.tree(0))
    assert "No true epidemic curve" in abm.plot(results, "days").axes[0].get_title("left")
    assert tree_of(DOUBLING, population=200, generation_time=2).has_true_curve
