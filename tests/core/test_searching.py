import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from abm.core.searching import (
    CELLS,
    UNSURE,
    answers_to,
    count_up_to,
    guide_to,
    guided_count,
    place_of_answer,
)

SHARES = st.floats(0, 1) | st.integers(0, CELLS).map(lambda cell: cell / CELLS)


@given(st.lists(SHARES, max_size=40), st.lists(SHARES, max_size=10))
def test_both_searches_agree_with_numpy_even_on_a_share_or_the_edge_of_a_cell(shares, others):
    shares = np.sort(shares)
    guide = guide_to(shares)
    for u in [*shares, *np.nextafter(shares, 0), *others]:
        expected = np.searchsorted(shares, u, side="right")
        assert count_up_to(u, shares) == expected
        assert u == 1 or guided_count(u, shares, guide) == expected


@given(st.lists(SHARES, max_size=200), st.lists(SHARES, max_size=10))
def test_an_answer_is_right_or_unsure(shares, others):
    shares = np.sort(shares)
    answers = np.concatenate([answers_to(np.empty(0)), answers_to(shares)])
    for u in {*shares, *np.nextafter(shares, 0), *others} - {1}:
        assert answers[place_of_answer(u, 1)] in (UNSURE, np.searchsorted(shares, u, side="right"))
    if len(shares) <= 127:
        assert np.count_nonzero(answers == UNSURE) <= len(shares)
