import math

import pandas as pd
import pytest

import abm


def test_the_traps():
    pairs = pd.DataFrame({"infector": list("AAAB"), "infectee": list("BCDE")})
    assert abm.fit(pairs).R == 4 / 5
    assert "(n − 1)/n" in repr(abm.fit(pairs))
    assert abm.fit(pairs, extra_cases=5).R == 4 / 10
    assert abm.fit(pairs, drop_last_generation=True).R == 1
    even = abm.fit([1, 1, 2, 1])
    assert even.k == even.k_interval[1] == math.inf
    assert "--extra-cases" in repr(even)
    assert abm.plot(even).axes


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([0, 0], "nobody infected anybody"),
        ([1, -1], "row 2"),
        ([1, 2.5], "whole number"),
        ([], "list of counts"),
    ],
)
def test_what_cannot_be_fitted(data, message):
    with pytest.raises(abm.InputError, match=message):
        abm.fit(data)


def test_a_dictionary_is_not_taken_for_its_keys():
    with pytest.raises(abm.InputError, match="dictionary"):
        abm.fit({0: 40, 1: 5, 7: 1})


def test_unlinked_cases_do_not_hide_that_r_follows_from_the_size():
    pairs = pd.DataFrame({"infector": list("AAAB"), "infectee": list("BCDE")})
    assert "R = (n − 6)/n, here 4/10" in repr(abm.fit(pairs, extra_cases=5))


def test_an_infinite_k_from_few_cases_does_not_rule_out_superspreading():
    fit = abm.fit([1, 0, 2, 1])
    assert f"do not rule out a k as low as {fit.k_interval[0]:.3g}" in repr(fit)


@pytest.mark.parametrize(("censor_above", "all_ended"), [(9, True), (8, False)])
def test_chains_all_ended_unless_one_is_censored(censor_above, all_ended):
    fit = abm.fit([1, 1, 1, 2, 3, 9], kind="chain_sizes", censor_above=censor_above)
    assert ("always give an R below 1" in repr(fit)) == all_ended
