"""The `time_unit` of a model, and times in its words. It changes no number."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from abm.core.parameters import choice
from abm.core.wording import format_number

PREPOSITIONS = {"hour": "at", "day": "on", "week": "in", "month": "in", "year": "in"}
LONGER_UNITS = {("hour", 24.0): "day", ("day", 7.0): "week", ("month", 12.0): "year"}


def _unit(value: object) -> str:
    singular = value.strip().lower().removesuffix("s") if isinstance(value, str) else value
    return choice("unit", PREPOSITIONS)(singular)


TimeUnit = Annotated[str, BeforeValidator(_unit)]


class Clock(NamedTuple):
    """Words for times, with a `unit` or with none.

    >>> weekly = Clock("day", step=7)
    >>> weekly.at(38), weekly.length(2.5), weekly.per_step, weekly.axis
    ('on day 38', '2.5 days', 'a week', 'day')
    >>> bare = Clock(None, step=7)
    >>> bare.at(38), bare.length(2.5), bare.per_step, bare.axis
    ('at time 38', '2.5 units of time', 'per 7 units of time', 'time')
    """

    unit: str | None = None
    step: float = 1.0

    @classmethod
    def of(cls, *models: Any) -> "Clock":
        """The first one's step, and the unit if they all have the same."""
        units = {model.time_unit for model in models}
        return cls(units.pop() if len(units) == 1 else None, models[0].step)

    @property
    def axis(self) -> str:
        return self.unit or "time"

    def name(self, time: float, digits: int = 6) -> str:
        """To follow "by" or "from"."""
        return f"{self.axis} {format_number(time, digits)}"

    def at(self, time: float, digits: int = 6) -> str:
        return f"{PREPOSITIONS.get(self.axis, 'at')} {self.name(time, digits)}"

    def length(self, time: float, digits: int = 6) -> str:
        number = format_number(time, digits)
        plural = "" if number == "1" else "s"
        return f"{number} {self.unit}{plural}" if self.unit else f"{number} unit{plural} of time"

    @property
    def per_step(self) -> str:
        """To follow "cases"."""
        unit = self.unit if self.step == 1 else LONGER_UNITS.get((self.axis, self.step))
        if unit:
            return "an hour" if unit == "hour" else f"a {unit}"
        return "per unit of time" if self.step == 1 else f"per {self.length(self.step)}"
