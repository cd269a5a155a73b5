"""Each statistical bound here is passed by chance with probability 1e-5 or less."""

import pytest
from scipy import stats

from abm.core import draws
from abm.core.durations import TimeDistribution, draw_time, timing


@pytest.mark.parametrize(
    ("name", "sd", "family"),
    [
        ("exponential", None, stats.weibull_min),
        ("gamma", 2, stats.gamma),
        ("gamma", 8, stats.gamma),
        ("lognormal", 3, stats.lognorm),
        ("weibull", 2, stats.weibull_min),
    ],
)
def test_durations_have_the_shape_mean_and_sd_asked_for(name, sd, family):
    time = timing(TimeDistribution(distribution=name, mean=5, sd=sd))
    reference = family(time.shape, scale=time.scale)
    assert (reference.mean(), reference.std()) == pytest.approx((5, sd or 5))
    assert time.chance_below(4) == pytest.approx(reference.cdf(4))
    sample = [draw_time(draws.run_key(1, run), 0, *time) for run in range(50_000)]
    assert stats.kstest(sample, reference.cdf).pvalue > 1e-5
