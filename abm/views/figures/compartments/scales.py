"""Upright axes for numbers and shares of people, in units that keep their ticks short."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from abm.compartments.parameters import Compartments
from abm.views.style import log_scale, percent, plain_numbers

SMALLEST_AS_PERCENT = 0.01
PER = 100_000
LOWEST_SHARE = 1e-9
LOWEST_COUNT = 0.01
LARGE_NUMBERS = {10**12: "trillion", 10**9: "billion", 10**6: "million"}


def as_shares(models: Sequence[Compartments]) -> bool:
    """Whether to show shares: their compartments hold them, or their counts cannot be compared."""
    people = models[0].people
    differ = not all(math.isclose(model.people, people) for model in models)
    return differ or models[0].is_in_shares


def spans_widely(values: np.ndarray) -> bool:
    """Whether the smallest would be lost on a linear scale."""
    return bool(values.min() < values.max() / 100)


def linear(axes: Axes, quantity: str, in_shares: bool, of: str = "people") -> None:
    """From 0, for what has been drawn. Small shares are given per 100,000."""
    axes.update_datalim([(0, 0)], updatex=False)
    axes.autoscale_view()
    _, top = axes.set_ylim(0, None)
    if not in_shares:
        axes.set_ylabel(quantity)
        axes.yaxis.set_major_formatter(plain_numbers())
    elif top >= SMALLEST_AS_PERCENT:
        axes.set_ylabel(f"{quantity},\nas a share of {of}")
        axes.yaxis.set_major_formatter(percent())
    else:
        axes.set_ylabel(f"{quantity},\nper {PER:,} {of}")
        axes.yaxis.set_major_formatter(lambda share, _: _in_full(PER * share))


def logarithmic(axes: Axes, quantity: str, in_shares: bool, peak: float) -> None:
    """Down to a small part of one person, below which a line leaves the picture."""
    log_scale(axes)
    lowest = min(LOWEST_SHARE if in_shares else LOWEST_COUNT, peak / 1000)
    axes.set_ylim(max(axes.get_ylim()[0], lowest), 2 * peak)
    axes.set_ylabel(f"{quantity} (logarithmic scale)")
    if not in_shares:
        axes.yaxis.set_major_formatter(lambda count, _: _in_full(count))
        return
    bottom, top = axes.get_ylim()
    if top > 20 * bottom:
        axes.yaxis.set_major_locator(LogLocator(numticks=12))
    axes.yaxis.set_major_formatter(lambda share, _: one_in(share))


def one_in(share: float) -> str:
    """A share in words that need no power of ten.

    >>> one_in(1), one_in(0.01), one_in(1e-7)
    ('all', '1 in 100', '1 in 10 million')
    """
    people = float(f"{1 / share:.3g}")
    if people <= 1:
        return "all" if people == 1 else ""
    for size, name in LARGE_NUMBERS.items():
        if people >= size:
            return f"1 in {_in_full(people / size)} {name}"
    return f"1 in {_in_full(people)}"


def _in_full(number: float) -> str:
    if number >= 1:
        return f"{number:,.12g}"
    return np.format_float_positional(round(number, 15) + 0.0, 4, fractional=False, trim="-")
