"""Upright axes for numbers and shares of people, in units that keep their ticks short."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from abm.studies.results import Results
from abm.views.style import log_scale, percent, plain_numbers

SMALLEST_AS_PERCENT = 0.01
PER = 100_000
LOWEST_SHARE = 1e-9
LOWEST_COUNT = 0.01
LARGE_NUMBERS = {10**12: "trillion", 10**9: "billion", 10**6: "million"}


class Scale(NamedTuple):
    """Whether a figure shows numbers or shares, and of whom."""

    in_shares: bool = False
    members: str = "people"

    def unit(self, point: Results) -> float:
        """What this point's numbers are divided by."""
        return point.model.people if self.in_shares else 1

    def linear(self, axes: Axes, quantity: str = "") -> None:
        """From 0, for what has been drawn. With no `quantity`, it is of the members themselves."""
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
        _, top = axes.set_ylim(0, None)
        if not self.in_shares:
            axes.set_ylabel(quantity or self.members)
            axes.yaxis.set_major_formatter(plain_numbers())
        elif top >= SMALLEST_AS_PERCENT:
            share = f"share of {self.members}"
            axes.set_ylabel(f"{quantity},\nas a {share}" if quantity else share)
            axes.yaxis.set_major_formatter(percent())
        else:
            axes.set_ylabel(f"{quantity or self.members},\nper {PER:,} {self.members}")
            axes.yaxis.set_major_formatter(lambda share, _: _in_full(PER * share))

    def logarithmic(self, axes: Axes, quantity: str) -> None:
        """Down to a small part of one person, below which a line leaves the picture."""
        peak = axes.dataLim.ymax
        log_scale(axes)
        lowest = min(LOWEST_SHARE if self.in_shares else LOWEST_COUNT, peak / 1000)
        bottom, top = axes.set_ylim(max(axes.get_ylim()[0], lowest), 2 * peak)
        axes.set_ylabel(f"{quantity} (logarithmic scale)")
        if not self.in_shares:
            axes.yaxis.set_major_formatter(lambda count, _: _in_full(count))
            return
        if top > 20 * bottom:
            axes.yaxis.set_major_locator(LogLocator(numticks=12))
        axes.yaxis.set_major_formatter(lambda share, _: one_in(share))


def spans_widely(values: pd.Series) -> bool:
    """Whether the smallest would be lost on a linear scale."""
    return bool(values.min() < values.max() / 100)


def share_axis(axes: Axes) -> None:
    """From none to all, with room for a mark at either."""
    axes.set_ylim(-0.02, 1.04)
    axes.yaxis.set_major_formatter(percent())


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
