import numpy as np
import pytest
from scipy import stats

from abm.validation import p_values
from abm.validation.exact import Cells


@pytest.mark.parametrize("trials", [1, 2, 7, 40, 4000])
@pytest.mark.parametrize("slack", [0, 0.03])
def test_a_binomial_p_value_is_twice_the_smaller_tail(trials, slack):
    hits, chance = np.meshgrid(np.arange(trials + 1), [0, 1e-6, 0.1, 1 / 7, 0.5, 0.77, 0.999, 1])
    few = stats.binom.cdf(hits, trials, np.maximum(chance - slack, 0))
    many = stats.binom.sf(hits - 1, trials, np.minimum(chance + slack, 1))
    due = np.minimum(2 * np.minimum(few, many), 1)
    assert p_values.binomial(hits, trials, chance, slack) == pytest.approx(due, 1e-7, 1e-200)


def test_each_row_has_the_chances_and_hits_of_its_own_cells():
    means = [0.01, 3, 40]
    pmfs = [stats.poisson.pmf(np.arange(int(2 + 1.2 * mean)), mean) for mean in means]
    counts = np.random.default_rng(1).poisson(means, (500, 3)).T
    cells = Cells(pmfs, [1.0] * 3, seed=1)
    cells.add(counts[:, :200])
    cells.add(counts[:, 200:])
    for row, mean in enumerate(means):
        edges = np.append(cells.cuts[row, :-1], np.inf)
        assert cells.chances[row] == pytest.approx(np.diff(stats.poisson.cdf(edges - 1, mean)))
        assert cells.hits[row].tolist() == np.histogram(counts[row], edges)[0].tolist()
        assert cells.hits[row, -1] == np.count_nonzero(counts[row] >= len(pmfs[row]))
