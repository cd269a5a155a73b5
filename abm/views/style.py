"""The one look of every figure. Nothing here touches pyplot or the user's own settings."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from abm.core.files import check_ending, whole_file
from abm.trees.exports import UNPRINTABLE

# Okabe and Ito's palette, which survives every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY, FAINT = "#1F2933", "#6B7580", "#DDE1E6"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY]
SIMULATED, EXACT = BLUE, INK
PICTURE_ENDINGS = (".png", ".svg", ".pdf")

STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 12,
    "figure.titlesize": 14,
    "figure.titleweight": "bold",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "savefig.dpi": 130,
    "savefig.facecolor": "white",
    "svg.hashsalt": "abm",
    "text.color": INK,
    "text.usetex": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that keeps its look when saved, and shows itself in a notebook."""

    savefig = styled(matplotlib.figure.Figure.savefig)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


class Panel(NamedTuple):
    """A figure of a report. `draw` makes it, and `name` is its file's and `abm.plot`'s name."""

    name: str
    heading: str
    caption: str
    draw: Callable[[], Figure]


def new_figure(width: float = 10, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: object) -> str:
    """Users' text, safe from being typeset as mathematics."""
    return UNPRINTABLE.sub("\ufffd", str(text)).replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    ending = check_ending(path, PICTURE_ENDINGS)
    with whole_file(path) as draft:
        figure.savefig(draft, format=ending[1:])


def note(axes: Axes, text: str) -> None:
    axes.text(0.97, 0.45, text, transform=axes.transAxes, ha="right", size=9, color=GREY)


def log_scale(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis with plain numbers on it."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}")
    axis.set_minor_locator(NullLocator())


def legend_below(figure: Figure, most_columns: int = 6, title: str | None = None) -> None:
    """One legend for all of a figure's axes."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        fitting = int(figure.get_figwidth() * 13 / (np.mean([len(label) for label in entries]) + 8))
        columns = max(min(len(entries), most_columns, fitting), 1)
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, title=title
        )


def shades(count: int) -> list[Any]:
    """Colours for so many lines that come in order."""
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.88, count)))
