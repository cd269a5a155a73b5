"""The one look of every figure. Nothing here touches pyplot or the user's own settings."""

import io
import math
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import HOURLY, AutoDateLocator, num2date
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler
from matplotlib.ticker import Formatter, FuncFormatter, LogLocator, NullLocator
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from abm.core.files import check_ending, whole_file
from abm.core.wording import UNPRINTABLE

# Okabe and Ito's palette, which survives every common kind of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#1F2933"
GREY = "#6B7580"
SILVER = "#C4C9CF"
FAINT = "#DDE1E6"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY]
SIMULATED = BLUE
EXACT = INK
MARKERS = "osD^vP*X<>hp"
LARGEST_DRAWN = 1e250
"""Theory can give larger numbers, on which the arithmetic of an axis may overflow."""
MOST_SEPARATE_BARS = 200
FEWEST_FOR_95_PERCENT = 40
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
THEORY = re.compile("theory|exact|equations|reproduction number|critical coverage", re.IGNORECASE)
PICTURE_ENDINGS = (".png", ".svg", ".pdf")
EAST_ASIAN_FONTS = {"Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"}

STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-5, 9),
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 12,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.titlesize": 14,
    "figure.titleweight": "bold",
    "font.family": ["DejaVu Sans", *sorted(EAST_ASIAN_FONTS & set(fontManager.get_font_names()))],
    "font.size": 11,
    "legend.columnspacing": 1.5,
    "legend.fontsize": 10,
    "legend.handletextpad": 0.4,
    "legend.title_fontsize": 10,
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

_SETTINGS_IN_USE = threading.RLock()  # Matplotlib has one set of settings for all threads.

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _SETTINGS_IN_USE, mpl.rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that keeps its look when saved, and shows itself in a notebook."""

    savefig = styled(matplotlib.figure.Figure.savefig)

    def as_png(self) -> bytes:
        """The picture, at a size for the screen."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_png()


class Panel(NamedTuple):
    """A figure of a report. `draw` makes it, and `name` is its file's and `abm.plot`'s name."""

    name: str
    heading: str
    caption: str
    draw: Callable[[], Figure]
    in_report: bool = True
    """A figure that is empty, or beside the scenario's question, is drawn only by name."""

    @property
    def has_theory(self) -> bool:
        """A caption names any theory that is drawn, and no other."""
        return bool(THEORY.search(self.caption))

    def reported_if(self, worth_showing: bool) -> "Panel":
        return self._replace(in_report=self.in_report and bool(worth_showing))


@styled
def draw_panel(panel: Panel) -> Figure:
    return panel.draw()


def sentences(*parts: str) -> str:
    """Those that are not empty, as one caption."""
    return " ".join(filter(None, parts))


def band_holds(runs: int) -> str:
    """What lies between the quantiles of a band. Of 10 runs that is 8, and not 95%."""
    return "95% of runs" if runs >= FEWEST_FOR_95_PERCENT else "all but the extreme runs"


def new_figure(width: float = 10, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def literal(text: object) -> str:
    """Users' text, safe from being typeset as mathematics."""
    return UNPRINTABLE.sub("\ufffd", str(text)).replace("$", r"\$")


def save_figure(figure: matplotlib.figure.Figure, path: Path) -> None:
    ending = check_ending(path, PICTURE_ENDINGS)
    # Left to savefig, laying out would cost a whole extra drawing.
    engine = figure.get_layout_engine()
    if engine:
        lay_out = styled(engine.execute)
        lay_out(figure)
    figure.set_layout_engine(None)
    try:
        with whole_file(path) as draft:
            figure.savefig(draft, format=ending[1:])
    finally:
        figure.set_layout_engine(engine)


def note(axes: Axes, text: str) -> None:
    """A quiet remark in the lower right corner."""
    axes.text(0.97, 0.12, text, transform=axes.transAxes, ha="right", size=9, color=GREY)


def same_scale(several: Iterable[Axes]) -> None:
    """Widen each of these axes to hold what any of them does."""
    all_axes = list(several)
    x = np.array([axes.get_xlim() for axes in all_axes])
    y = np.array([axes.get_ylim() for axes in all_axes])
    for axes in all_axes:
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def bars(axes: Axes, x: ArrayLike, heights: ArrayLike, **look: Any) -> None:
    """At whole numbers in a row. Many are drawn as one outline, which is far quicker."""
    places = np.asarray(x)
    if len(places) <= MOST_SEPARATE_BARS:
        axes.bar(places, heights, **look)
        return
    edges = np.append(places, places[-1] + 1) - 0.5
    axes.fill_between(edges, np.append(np.nan_to_num(heights), 0), step="post", lw=0, **look)


def percent() -> Formatter:
    def as_percentage(share: float, _position: int) -> str:
        percentage = round(100 * share, 12) + 0.0  # A tick at 0 may be off by a rounding error.
        digits = np.format_float_positional(percentage, 4, fractional=False, trim="-")
        return f"{digits}%".replace("-", "−")

    return FuncFormatter(as_percentage)


def plain_numbers() -> Formatter:
    """Numbers in full, with no offset or power of ten set apart from them."""
    return FuncFormatter(lambda value, _: f"{value:,.8g}")


class _RoundLogTicks(LogLocator):
    """Powers of ten, and 2 and 5 times them where the axis is short."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        self.set_params(subs=(1, 2, 5) if vmax < 300 * vmin else (1,))
        return super().tick_values(vmin, vmax)


def log_scale(axes: Axes, which: Literal["x", "y"] = "y") -> None:
    """A logarithmic axis with plain numbers on it."""
    axis: Axis
    if which == "x":
        axes.set_xscale("log", nonpositive="mask")
        axis = axes.xaxis
    else:
        axes.set_yscale("log", nonpositive="mask")
        axis = axes.yaxis
    axis.set_major_locator(_RoundLogTicks())
    axis.set_major_formatter(lambda value, _: _round_number(value))
    axis.set_minor_locator(NullLocator())


def _round_number(value: float) -> str:
    """In full, or if that is long, as a power of ten.

    >>> [_round_number(value) for value in (0.00002, 5000, 1e9, 2e-7)]
    ['0.00002', '5,000', '10⁹', '2×10⁻⁷']
    """
    if 1e-6 < value < 1e7 or value <= 0:
        return f"{value:,.6f}".rstrip("0").rstrip(".")
    digit, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if digit == "1" else f"{digit}×{power}"


def legend_below(
    figure: Figure, handles: Sequence[Artist] | None = None, title: str | None = None
) -> None:
    """One legend, by default for all of a figure's axes, in as few rows as fit."""
    if handles is None:
        handles = [each for axes in figure.axes for each in axes.get_legend_handles_labels()[0]]
    entries = {str(handle.get_label()): handle for handle in handles}
    if not entries:
        return
    labels = list(entries)
    columns = _legend_columns(labels, figure.get_figwidth())
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns, title=title)


def _legend_columns(labels: list[str], inches: float) -> int:
    """Enough for the fewest rows that fit, with those rows about equally full."""
    letters_per_inch = 13
    letters_per_handle = 7
    widest_first = sorted((len(label) + letters_per_handle for label in labels), reverse=True)
    fitting = int(np.count_nonzero(np.cumsum(widest_first) < letters_per_inch * inches))
    rows = math.ceil(len(labels) / max(fitting, 1))
    return math.ceil(len(labels) / rows)


def shades(count: int) -> list[ColorType]:
    """Colours for so many lines that come in order."""
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.88, count)))


def group_colours(count: int) -> Sequence[ColorType]:
    """Blue and green come late, since in a tree they mark stopped contacts. Many groups are mostly
    ages, which come in order."""
    few = [ORANGE, PURPLE, SKY, VERMILION, INK, GREEN, BLUE]
    return few[:count] if count <= len(few) else shades(count)


class DayFormatter(Formatter):
    """Each tick names its day and month. The year stands under the first, and where it changes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        date = num2date(x)
        return f"{date.day} {date:%b}"

    def format_ticks(self, values: list[float]) -> list[str]:
        years = [num2date(value).year for value in values]
        return [
            self(value) if year == before else f"{self(value)}\n{year}"
            for value, year, before in zip(values, years, [None, *years], strict=False)
        ]


def label_dates(axes: Axes) -> None:
    """Ticks fall on whole days, however short the span."""
    ticks = AutoDateLocator(minticks=3, maxticks=9, interval_multiples=False)
    ticks.intervald[HOURLY] = [24]
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(DayFormatter())
