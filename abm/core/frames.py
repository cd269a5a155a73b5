"""What must be said differently to pandas 2.2 and to pandas 3."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd


def _text_dtype() -> pd.StringDtype:
    try:
        return pd.StringDtype("pyarrow", na_value=np.nan)
    except TypeError:  # Before pandas 2.3, the same type had another name.
        return pd.StringDtype("pyarrow_numpy")


TEXT = _text_dtype()
"""What pandas 3 means by "str". To pandas 2, "str" turns a missing value into the text "nan"."""


def frame_of(columns: dict[str, Any]) -> pd.DataFrame:
    """From arrays of one length, which it takes for its own and does not copy."""
    if not hasattr(pd.api, "internals"):
        return pd.DataFrame(columns, copy=False)
    # Pandas 3 can skip its checks, which take longer than simulating a thousand cases.
    blocks = [
        (values[None] if isinstance(values, np.ndarray) else values, np.array([place]))
        for place, values in enumerate(columns.values())
    ]
    rows = row_numbers(len(next(iter(columns.values()))))
    return pd.api.internals.create_dataframe_from_blocks(blocks, rows, _names(*columns).view())


def row_numbers(count: int) -> pd.RangeIndex:
    return pd.RangeIndex.from_range(range(count))  # Thrice as quick as the constructor.


@lru_cache(maxsize=64)
def _names(*names: str) -> pd.Index:
    return pd.Index(names)


def fully_matches(texts: pd.Series, pattern: str) -> pd.Series:
    """Whether the whole of each text matches the regular expression."""
    # Without the brackets, pandas 2.2 takes a|b to mean "starts with a, or ends with b".
    return texts.str.fullmatch(f"(?:{pattern})")


def starts_like(texts: pd.Series, pattern: str) -> pd.Series:
    """Whether the start of each text matches the regular expression."""
    # Without the brackets, pandas 2.2 takes a|b to mean "starts with a, or has b anywhere".
    return texts.str.match(f"(?:{pattern})")
