from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm.core.errors import InputError, InputWarning
from abm.inference.tallies import is_like_a_curve

CURVE = [1, 4, 11, 35, 90, 160, 171, 120, 66, 30, 12, 5]


@pytest.mark.parametrize("header", ["", "ill\n"])
def test_a_curve_in_a_file_is_refused(cli, header):
    Path("curve.csv").write_text(header + "\n".join(map(str, CURVE)))
    refused = cli("fit", "curve.csv")
    assert refused.status == 2
    assert "like an epidemic curve" in refused.err
    assert "abm calibrate" in refused.err
    assert cli("fit", "curve.csv", "--kind", "offspring").status == 0


@pytest.mark.parametrize(
    "times",
    [{"n_th": range(21, 33)}, {"year": [2020] * 6 + [2021] * 6, "week": np.r_[47:53, 1:7]}],
)
def test_the_counts_are_called_a_curve_and_not_the_times(times):
    with pytest.raises(InputError, match="the numbers under ill look like"):
        abm.fit(pd.DataFrame(times | {"ill": CURVE}))


def test_a_curve_in_a_list_is_fitted_only_if_its_kind_is_given():
    with pytest.raises(InputError, match="like an epidemic curve"):
        abm.fit(CURVE)
    with pytest.warns(InputWarning, match="like an epidemic curve"):
        assert pytest.approx(np.mean(CURVE)) == abm.fit(CURVE, kind="offspring").R


def test_a_curve_that_is_still_rising_is_known_too():
    with pytest.raises(InputError, match="abm calibrate"):
        abm.fit([1, 3, 2, 7, 12, 19, 35, 61, 90, 160, 244, 410])


@pytest.mark.parametrize("cases", [15, 50, 300])
def test_offspring_counts_are_no_curve_even_if_sorted(cases):
    for counts in np.random.default_rng(1).negative_binomial(0.4, 0.1, (100, cases)):
        rising = np.sort(counts)
        for order in [counts, rising, rising[::-1], np.tile(rising, 2)]:
            assert not is_like_a_curve(order)


def test_a_fit_of_counts_says_what_it_found():
    found = "Found 300 chains with 714 cases in all, and 45 in the largest."
    assert found in abm.fit("simulated-chains.csv").notes


def test_a_fit_of_a_tree_says_what_it_took_and_found(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("who,infector,day\na,,1\nb,a,4\nc,a,7\nd,,9\n")
    assert abm.fit(path).notes[:2] == [
        "Read id from 'who', infector from 'infector'.",
        "Found 4 cases in 2 trees, with dates that this fit does not use.",
    ]
    under_way = abm.fit(path, as_of=20, generation_time=(5, 2))
    assert under_way.notes[1] == "Found 4 cases in 2 trees, at times 1 to 9."


def test_a_choice_of_columns_is_refused_where_there_are_none():
    tree = abm.read_tree("simulated-line-list.csv")
    with pytest.raises(InputError, match="links says how to read a file"):
        abm.fit(tree, links="links.csv")


def test_an_outbreak_under_way_is_the_same_in_one_file_and_in_two():
    path = Path(__file__).with_name("under_way.csv")
    whole = pd.read_csv(path)
    links = whole[["infector", "id"]].dropna()
    apart = abm.fit(whole.drop(columns="infector"), links=links, as_of="last")
    assert pytest.approx(abm.fit(path, as_of="last").R) == apart.R
