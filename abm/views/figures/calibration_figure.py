"""The figure of a calibration: the counts, the fitted curve, and where counts should fall."""

import textwrap

import numpy as np
import pandas as pd

from abm.core.clock import Clock
from abm.inference.calibration.calibration import Calibration, estimates_in_words
from abm.inference.calibration.timing import MONTH, SINCE_LAST, UNITS, in_words
from abm.views.style import (
    GREY,
    INK,
    VERMILION,
    Figure,
    label_dates,
    legend_below,
    literal,
    new_figure,
    styled,
)

POINTS = 400
TITLE_WIDTH = 90
LABEL_WIDTH = 40


@styled
def draw_calibration(calibration: Calibration) -> Figure:
    data = calibration.curve
    between = np.linspace(data["time"].iloc[0], data["time"].iloc[-1], POINTS)
    smooth = calibration.at(between)
    x = "date" if "date" in data else "time"

    figure = new_figure(10, 5)
    axes = figure.subplots()
    size = 5 if len(data) < 100 else 2.5
    axes.plot(data[x], data["observed"], "o", color=INK, ms=size, zorder=3, label="data")
    axes.plot(smooth[x], smooth["fitted"], color=VERMILION, label="fitted model")
    band = f"where 95% of counts would fall, with {calibration.errors} errors"
    axes.fill_between(
        smooth[x], smooth["low"], smooth["high"], color=VERMILION, alpha=0.18, lw=0, label=band
    )
    y_label = textwrap.fill(_y_label(calibration), LABEL_WIDTH)
    axes.set(xlabel=literal(_x_label(calibration)), ylabel=_literal_lines(y_label))
    axes.set_ylim(bottom=0)
    if x == "date":
        label_dates(axes)

    title = textwrap.fill(",  ".join(estimates_in_words(calibration)), TITLE_WIDTH)
    figure.suptitle(_literal_lines(title), x=0.01, ha="left", size=13)
    axes.set_title(_caveat(calibration), color=GREY, size=11)
    legend_below(figure)
    return figure


def _literal_lines(text: str) -> str:
    return "\n".join(map(literal, text.splitlines()))


def _caveat(calibration: Calibration) -> str:
    caveat = "The band leaves out chance in the epidemic, and takes the fitted values as exact"
    if calibration.unsettled:
        caveat += f", but the data do not settle {', '.join(calibration.unsettled)}"
    return _literal_lines(textwrap.fill(caveat, TITLE_WIDTH))


def _x_label(calibration: Calibration) -> str:
    if isinstance(calibration.start, pd.Timestamp):
        return "date" if calibration.interval in (None, 1) else "last day of each row"
    unit = calibration.time_unit
    if not calibration.start:
        return unit if unit in UNITS else "time"
    start = in_words(calibration.start)
    return f"{unit}s since {unit} {start}" if unit in UNITS else f"time since {start}"


def _y_label(calibration: Calibration) -> str:
    label = f"{calibration.column} {_period(calibration)}".strip()
    if calibration.column.lower() == calibration.observed.lower():
        return label
    return f"{label}, fitted as {calibration.observed}"


def _period(calibration: Calibration) -> str:
    interval = calibration.interval
    unit = calibration.time_unit
    if interval == MONTH:
        return "a month"
    if interval == SINCE_LAST:
        return "since the count before"
    if interval is None:
        return ""
    return Clock(unit if unit in UNITS else None, float(interval)).per_step
