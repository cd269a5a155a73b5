import pandas as pd
import pytest

from abm.core.frames import TEXT, fully_matches, starts_like


@pytest.mark.parametrize(
    ("values", "dtype", "text"),
    [
        (["a", None], object, "a"),
        (["a", None], "category", "a"),
        (["a", None], "string[pyarrow]", "a"),
        ([7, None], "Int64", "7"),
        (["2020-03-01", None], "datetime64[us]", "2020-03-01"),
    ],
)
def test_a_missing_value_does_not_become_text(values, dtype, text):
    texts = pd.Series(values, dtype=dtype).astype(TEXT)
    assert texts[0] == text
    assert texts.isna().tolist() == [False, True]
    assert (texts == text).tolist() == [True, False]


def test_every_alternative_of_a_pattern_is_anchored():
    texts = pd.Series(["a", "b", "ax", "xb"], dtype=TEXT)
    assert fully_matches(texts, "a|b").tolist() == [True, True, False, False]
    assert starts_like(texts, "a|b").tolist() == [True, True, True, False]
