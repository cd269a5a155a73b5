"""What must be said differently to pandas 2.2 and to pandas 3."""

import numpy as np
import pandas as pd


def _text_dtype() -> pd.StringDtype:
    try:
        return pd.StringDtype("pyarrow", na_value=np.nan)
    except TypeError:  # Before pandas 2.3, the same type had another name.
        return pd.StringDtype("pyarrow_numpy")


TEXT = _text_dtype()
"""What pandas 3 means by "str". To pandas 2, "str" turns a missing value into the text "nan"."""


def fully_matches(texts: pd.Series, pattern: str) -> pd.Series:
    """Whether the whole of each text matches the regular expression."""
    # Without the brackets, pandas 2.2 takes a|b to mean "starts with a, or ends with b".
    return texts.str.fullmatch(f"(?:{pattern})")


def starts_like(texts: pd.Series, pattern: str) -> pd.Series:
    """Whether the start of each text matches the regular expression."""
    # Without the brackets, pandas 2.2 takes a|b to mean "starts with a, or has b anywhere".
    return texts.str.match(f"(?:{pattern})")
