"""Each statistical bound here is passed by chance with probability 1e-5 or less."""

import numpy as np
import pytest
from scipy import stats

from abm.core.counting import quantile
from abm.core.distributions import Distribution, distribution_of


@pytest.mark.parametrize(
    ("keys", "reference"),
    [
        ({"distribution": "binomial", "n": 40, "p": 0.3}, stats.binom(40, 0.3)),
        ({"distribution": "geometric0", "p": 0.4}, stats.geom(0.4, loc=-1)),
        ({"distribution": "geometric0", "mean": 1.5}, stats.geom(0.4, loc=-1)),
        ({"distribution": "geometric1", "mean": 4}, stats.geom(0.25)),
        ({"distribution": "poisson", "mean": 10_000}, stats.poisson(10_000)),
        ({"distribution": "negative_binomial", "mean": 2, "k": "inf"}, stats.poisson(2)),
        (
            {"distribution": "negative_binomial", "mean": 2.5, "k": 0.16},
            stats.nbinom(0.16, 0.16 / 2.66),
        ),
        (
            {"distribution": "table", "probabilities": [0.2, 0, 0.8]},
            stats.rv_discrete(values=([0, 2], [0.2, 0.8])),
        ),
    ],
)
def test_contacts_follow_their_distribution(keys, reference):
    contacts, levels = distribution_of(Distribution(**keys)), np.linspace(0.0003, 0.99993, 200)
    assert [quantile(u, contacts.lookup) for u in levels] == reference.ppf(levels).tolist()
    assert (contacts.mean, contacts.variance) == pytest.approx((reference.mean(), reference.var()))


def test_a_tail_longer_than_the_table_is_still_followed():
    contacts = distribution_of(Distribution(distribution="negative_binomial", mean=2, k=1e-6))
    far = quantile(1 - 1e-7, contacts.lookup)
    assert far > len(contacts.lookup[1])
    assert stats.nbinom.sf(far, 1e-6, 1e-6 / (2 + 1e-6)) == pytest.approx(1e-7, rel=1e-2)
