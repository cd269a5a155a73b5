from pathlib import Path

import numpy as np
import pytest

import abm
from abm.core.errors import InputError, InputWarning
from abm.inference.epidemic_curves import is_like_a_curve

CURVE = [1, 4, 11, 35, 90, 160, 171, 120, 66, 30, 12, 5]


@pytest.mark.parametrize("header", ["", "ill\n"])
def test_a_curve_in_a_file_is_refused(cli, header):
    Path("curve.csv").write_text(header + "\n".join(map(str, CURVE)))
    refused = cli("fit", "curve.csv")
    assert refused.status == 2
    assert "like an epidemic curve" in refused.err
    assert cli("fit", "curve.csv", "--kind", "offspring").status == 0


def test_a_curve_in_a_list_is_fitted_only_if_its_kind_is_given():
    with pytest.raises(InputError, match="like an epidemic curve"):
        abm.fit(CURVE)
    with pytest.warns(InputWarning, match="like an epidemic curve"):
        assert pytest.approx(np.mean(CURVE)) == abm.fit(CURVE, kind="offspring").R


@pytest.mark.parametrize("cases", [15, 50, 300])
def test_offspring_counts_are_no_curve_even_if_sorted(cases):
    for counts in np.random.default_rng(1).negative_binomial(0.4, 0.1, (100, cases)):
        rising = np.sort(counts)
        for order in [counts, rising, rising[::-1], np.tile(rising, 2)]:
            assert not is_like_a_curve(order)


def test_a_fit_of_counts_says_what_it_found():
    found = "Found 300 chains with 714 cases in all, and 45 in the largest."
    assert found in abm.fit("simulated-chains.csv").notes
