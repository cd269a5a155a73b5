"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

from scipy import stats

import abm

from support.populations import GAMMA


def test_each_contact_has_its_own_delay():
    tree = abm.simulate(abm.Outbreak(contacts=40, generations=2, generation_time=GAMMA), 1, 1).tree(
        0
    )
    times = tree.cases["time"].to_numpy()
    delays = (times - times[tree.parents])[1:]
    assert len(set(delays)) == 1640
    assert stats.kstest(delays, stats.gamma(6.25, scale=0.8).cdf).pvalue > 1e-4
