"""Dates along an axis."""

from matplotlib.axes import Axes
from matplotlib.dates import HOURLY, AutoDateLocator, num2date
from matplotlib.ticker import Formatter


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
