"""Users' own controls, and the rest of what they add to a model in Python."""

import copy
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Protocol, Self

import numpy as np

from abm.core.dates import Dated, Period, just_after, note_case
from abm.core.errors import InputError, warn

HOOKS = ("on_start", "on_infection", "on_contact", "on_step")

Date = float | Mapping[str, float] | None


class Control:
    """Something that is done about an epidemic. Subclass it, and override any of its hooks.

    Give it to `abm.simulate` among the `controls`. Each run gets a copy of its own, so whatever
    it keeps in `self` starts afresh. Results call it by its `name`, which is that of its class.

    A hook reaches the Mesa model as `model`, `case.model` or `contact.model`. It may read:

        `total_cases`: how many there have been so far, with the index cases.
        `now`: the time of whatever is happening.
        `cases`: the cases so far, in the order of their infection.
        `generation`, `people`: in an outbreak, the newest generation, and everybody in a finite
            population. Any person can `vaccinate()` or `isolate()`.
        `count("I")`: in a compartment model, the people now in that compartment. There,
            `model.set(beta=0.1)` changes a parameter.

    >>> import abm
    >>> class Curfew(abm.Control):
    ...     def on_contact(self, contact):
    ...         return contact.model.total_cases >= 7
    >>> abm.simulate(abm.Outbreak(contacts=2), runs=1, controls=[Curfew()]).runs["size"].item()
    7
    """

    name = "Control"
    scheduled_for = Dated()

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def on_start(self, model: Any) -> None:
        """Called once, with the `model`: before the index cases, or when its schedule starts."""

    def on_infection(self, case: Any) -> None:
        """Called once for each new `case`, and for each index case."""

    def on_contact(self, contact: Any) -> bool | None:
        """Called before each `contact` that nothing has yet prevented. True prevents it."""
        return False

    def on_step(self, model: Any) -> None:
        """Called with the `model` at time 0, and after each generation or reporting step."""

    def scheduled(self, start: Date = None, stop: Date = None) -> Self:
        """A copy whose hooks are called only from `start` until just before `stop`.

        Each is a time, or {"cases": 50} for the time of the 50th case. A stop may also be
        {"after": 30}, counted from the start. Parameters that it has set go back when it stops.
        """
        scheduled = copy.copy(self)
        dates: dict[str, Any] = {"start": start, "stop": stop}
        # A frozen dataclass is a control too.
        object.__setattr__(scheduled, "scheduled_for", Dated(**dates))
        return scheduled

    def __repr__(self) -> str:
        return describe(self)


def describe(control: Control) -> str:
    """Its name, with those of its settings that are plain values."""
    settings = dict(getattr(control, "__dict__", {}))
    settings.pop("name", None)
    settings |= control.scheduled_for.settings()
    shown = [
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={value!r}"
        for key, value in settings.items()
        if not key.startswith("_") and _is_plain(value)
    ]
    return f"{control.name}({', '.join(shown)})" if shown else str(control.name)


def _is_plain(value: object) -> bool:
    if isinstance(value, dict):
        return bool(value) and _is_plain([*value, *value.values()])
    if isinstance(value, list | tuple):
        return 0 < len(value) <= 8 and all(map(_is_plain, value))
    return isinstance(value, int | float | str)


def overrides(control: Control, hook: str) -> bool:
    return getattr(getattr(control, hook), "__func__", None) is not getattr(Control, hook)


def listed(controls: object) -> list:
    """One control is a list too."""
    if isinstance(controls, Iterable) and not isinstance(controls, str | Mapping | Control):
        return list(controls)
    return [] if controls is None else [controls]


def fresh_copy(control: object) -> Control:
    """A copy that shares no state with a user's control, which is checked first."""
    if isinstance(control, type) and issubclass(control, Control):
        raise InputError(f"controls takes objects, not classes: write {control.__name__}()")
    if not isinstance(control, Control):
        raise InputError(f"controls takes abm.Control objects, not {control!r:.60}")
    try:
        return copy.deepcopy(control)
    except (TypeError, copy.Error) as error:
        raise InputError(
            f"each run needs its own copy of {control.name}, which cannot be copied ({error}). "
            "Keep open files and the like outside it"
        ) from None


def check_hooks(control: Control) -> None:
    """A misspelt hook would never be called."""
    for name in dir(type(control)):
        meant = get_close_matches(name, HOOKS, n=1, cutoff=0.85)
        if meant and not overrides(control, meant[0]) and name not in HOOKS:
            raise InputError(f"{control.name}.{name} is never called. Did you mean {meant[0]}?")
        if name.startswith("on_") and name not in HOOKS and callable(getattr(type(control), name)):
            warn(f"the model never calls {control.name}.{name}: it calls {', '.join(HOOKS)}")
    if not any(overrides(control, hook) for hook in HOOKS) and _has_other_methods(control):
        raise InputError(f"{control.name} does nothing: override one of {', '.join(HOOKS)}")


def check_generators(control: Control) -> None:
    for name, value in getattr(control, "__dict__", {}).items():
        if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            raise InputError(
                f"each run would get a copy of the generator {control.name}.{name}, and so the "
                "same draws. Use chance(name, probability) on a person or contact, or model.rng"
            )


def _has_other_methods(control: Control) -> bool:
    own = set(dir(type(control))) - set(dir(Control))
    return any(callable(getattr(type(control), name)) for name in own if not name.startswith("_"))


# Controls during one run: each is told what happens while it is in force


class Running(Protocol):
    now: float


@dataclass(eq=False)
class Measure:
    control: Control
    period: Period
    started: bool = False


class Measures:
    def __init__(self, model: Running, measures: list[Measure]) -> None:
        self.model = model
        self.measures = measures
        self.acting: Measure | None = None
        """The one whose hook is running."""
        self._cases_noted = 0.0

    @classmethod
    def of(cls, model: Running, controls: object) -> Self:
        """For a user's controls, which are left as they were."""
        copies = [fresh_copy(control) for control in listed(controls)]
        return cls(model, [Measure(each, Period(each.scheduled_for.dates)) for each in copies])

    @property
    def controls(self) -> list[Control]:
        return [measure.control for measure in self.measures]

    def start(self) -> None:
        """Start those whose time has come."""
        for _ in self._in_force():
            pass

    def note_cases(self, total: float) -> None:
        """Start or stop those that wait for a number of cases, which may have been passed."""
        for measure in self.measures:
            dates = measure.period.dates
            for awaited in (dates.start_case, dates.stop_case):
                if self._cases_noted < awaited <= total:
                    note_case(measure.period, dates, awaited, self.model.now)
        self._cases_noted = total

    def on_infection(self, case: object, number: int) -> None:
        """The case has this number, from 1."""
        self.note_cases(number)
        for control in self._in_force():
            control.on_infection(case)

    def preventer_of(self, contact: object) -> Control | None:
        for control in self._in_force():
            answer = control.on_contact(contact)
            if not (answer is None or isinstance(answer, int | np.bool_)):
                raise InputError(
                    f"{control.name}.on_contact gave {answer!r:.40}, where True prevents the "
                    "contact and False allows it. For a chance, use contact.chance(name, share)"
                )
            if answer:
                self.acting = None
                return control
        return None

    def on_step(self) -> None:
        for control in self._in_force():
            control.on_step(self.model)

    def next_date(self) -> float:
        """The next time that is known at which one of them starts or stops."""
        periods = [measure.period for measure in self.measures]
        dates = [date for period in periods for date in (period.start, period.stop)]
        return min((date for date in dates if date > just_after(self.model.now)), default=math.inf)

    def _in_force(self) -> Iterator[Control]:
        for measure in self.measures:
            self.acting = measure
            if not measure.started and measure.period.has_begun(self.model.now):
                measure.started = True
                measure.control.on_start(self.model)
            if measure.period.holds(self.model.now):
                yield measure.control
        self.acting = None


# All that a user adds to a model in Python


Reporter = Callable[[Any], object]
Report = dict[str, object]
"""What each reporter gave for one run."""


@dataclass(frozen=True)
class OwnCode:
    agent: type | None = None
    controls: tuple[Control, ...] = ()
    reporters: Mapping[str, Reporter] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.agent or self.controls or self.reporters)

    @property
    def changes_runs(self) -> bool:
        """Reporters only look at them."""
        return bool(self.agent or self.controls)

    @property
    def parts(self) -> dict[str, object]:
        """Each piece of it, under the words for it."""
        parts: dict[str, object] = {}
        if self.agent:
            parts[f"the agent {self.agent.__name__}"] = self.agent
        parts |= {f"the control {control.name}": control for control in self.controls}
        return parts | {f"the reporter {name!r}": each for name, each in self.reporters.items()}

    def report(self, model: object) -> Report:
        return {name: reporter(model) for name, reporter in self.reporters.items()}

    @contextmanager
    def in_run(self, run: int, seed: int) -> Iterator[None]:
        """An exception keeps its type and traceback, and gains the number of its run."""
        try:
            yield
        except (Exception, SystemExit) as error:
            if self:
                error.add_note(f"This was in run {run}, with seed {seed}.")
            raise


NO_CODE = OwnCode()
