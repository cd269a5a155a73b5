"""Choosing a few of many things to show."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At `most` so many of the items, evenly spaced from the first to the last.

    >>> evenly(range(11), 3), evenly("ab", 3)
    ([0, 5, 10], ['a', 'b'])
    """
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in np.unique(places)]
