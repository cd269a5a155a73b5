"""Numbers as people type them: 0.5, "50%", "1/3" or "0,5". And whole people from shares."""

import math
import re
from numbers import Integral, Real

import numpy as np

from abm.core.errors import InputError

GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
DECIMAL = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)


def number(value: object) -> float:
    """Read a number, which may be infinite but not NaN."""
    if isinstance(value, str):
        return _from_text(value.strip().replace("−", "-"))
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError("must be a number")
    try:
        return float(value)
    except OverflowError:
        raise InputError("is too large") from None


def whole_number(value: object) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and GROUPED.fullmatch(value.strip()):
        raise _ambiguous(value.strip())
    if isinstance(value, str) and re.fullmatch(r"[+-]?\d{1,30}", value.strip()):
        return int(value)
    read = number(value)
    if not read.is_integer():
        raise InputError("must be a whole number")
    return int(read)


def probability(value: object) -> float:
    read = number(value)
    if 0 <= read <= 1:
        return read
    hint = ""
    if 2 <= read <= 100 and "%" not in str(value):
        hint = f'. For {read:g} per cent write {read / 100:g} or "{read:g}%"'
    raise InputError(f"must be between 0 and 1{hint}")


def _from_text(text: str) -> float:
    if text.endswith("%"):
        # Shifting the exponent keeps "50.4%" the very same float as 0.504.
        mantissa, exponent = f"{_finite(text[:-1]):.14e}".split("e")
        return float(f"{mantissa}e{int(exponent) - 2}")
    if text.count("/") == 1:
        above, below = map(_finite, text.split("/"))
        if below == 0:
            raise InputError("divides by zero")
        return above / below
    return _decimal(text)


def _finite(text: str) -> float:
    read = _decimal(text.strip())
    if math.isinf(read):
        raise InputError("must be finite")
    return read


def _decimal(text: str) -> float:
    if "," in text and GROUPED.fullmatch(text):
        raise _ambiguous(text)
    if not DECIMAL.fullmatch(text):
        raise InputError('must be a number, such as 0.5, "50%" or "1/3"')
    return float(text.replace(",", "."))


def _ambiguous(text: str) -> InputError:
    thousands = re.sub("[.,]", "", text)
    decimal = float(text.replace(",", "."))
    return InputError(f"could mean {thousands} or {decimal:g}: write one of those")


def or_nan(value: float | None) -> float:
    """For a table or a figure, in which what is not known is NaN."""
    return math.nan if value is None else value


def apportion(total: float, weights: np.ndarray) -> np.ndarray:
    """The `total` in proportion. The largest remainders get those left over by rounding down."""
    rounded, remainders = np.divmod(weights / weights.sum() * total, 1)
    left_over = int(total - rounded.sum())
    rounded[np.argsort(-remainders, kind="stable")[:left_over]] += 1
    return rounded
