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
