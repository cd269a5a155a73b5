"""A scenario: a model, how to run it, and what to vary. It expands into points."""

import copy
import math
import secrets
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Generic, NamedTuple

from abm.core.control import listed
from abm.core.draws import MAX_SEED
from abm.core.errors import InputError, unknown, warn
from abm.core.parameters import checked, choice, tidy_key, tidy_keys, whole
from abm.core.portable import Portable
from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job, Model, ModelKind, Plan
from abm.studies.kinds.reported import refuse_taken
from abm.studies.scenario.code import (
    CODE_KEYS,
    SAME_NAME,
    GivenCode,
    name_of,
    read_agent,
    read_code,
    read_controls,
)
from abm.studies.scenario.keys import Settings, assign, look_up, spelling, within
from abm.studies.scenario.sweep import (
    LABELLED_BY_FILE,
    MAX_POINTS,
    Editor,
    Label,
    Strategies,
    distinct,
    is_absent,
    label,
    read_sweep,
)

RUN_KEYS = ("runs", "seed", "engine")
STUDY_KEYS = ("title", "description", *RUN_KEYS, "model", "sweep", "strategies")
INNER_RIVALS = {
    "groups.file": ("groups.matrix",),
    "groups.matrix": ("groups.file", "groups.sheet"),
    "households.size": ("households.sizes",),
    "households.sizes": ("households.size",),
}

MAX_RUNS = 10**8
MAX_TOTAL_RUNS = 10**9
MAX_CHUNKS = 10**6
MAX_RESULT_BYTES = 500 * 10**9
SLOW_CHUNKS = 600


class Point(NamedTuple, Generic[Model]):
    """One combination of the swept values. `engine` and `runs` are as asked for; see `plans`."""

    values: dict[str, Label]
    model: Model
    engine: str
    runs: int | None
    seed: int
    code: GivenCode = GivenCode()


class Scenario(Generic[Model]):
    """Made from the keys of a scenario file. Without a seed, it draws one."""

    def __init__(self, settings: Mapping[str, object], name: str = "scenario") -> None:
        self.name = name
        self.settings: Settings = tidy_keys(settings)
        sweep = read_sweep(self.settings.get("sweep", {}))
        self.strategies = _read_strategies(self.settings.get("strategies", {}))
        tables = [self.settings, sweep, *self.strategies.values()]
        has_duration = any(look_up(table, "duration") is not None for table in tables)
        self.kind: ModelKind[Model] = kind_of(self.settings.get("model", "outbreak"), has_duration)
        self.code_keys = set(CODE_KEYS) - self.kind.own_names(self.settings)
        """A custom model's parameter may have the name of one."""
        self.sweep = self._spelt(sweep)
        self.seed_was_drawn = "seed" not in self.settings and "seed" not in self.sweep
        self.seed = self.settings.get("seed", secrets.randbelow(10**9))
        self.title = str(self.settings.get("title", ""))
        self.description = str(self.settings.get("description", ""))
        self._editor = Editor(self._full_key, self._rivals)
        self._file_short_keys()
        if fixed := set(self.sweep) & set(STUDY_KEYS) - set(RUN_KEYS):
            raise InputError(f"{min(fixed)} cannot be swept")
        self.axes: dict[str, list] = {"strategy": list(self.strategies)} if self.strategies else {}
        self.axes |= self.sweep
        if "reporters" in self.code_keys and any(look_up(each, "reporters") for each in tables[1:]):
            raise InputError("reporters are for every point: give them to simulate itself")
        points = math.prod(map(len, self.axes.values()))
        if points > MAX_POINTS:
            raise InputError(f"the sweep has {points:,} points, over the limit of {MAX_POINTS:,}")

    def __getstate__(self) -> dict[str, object]:
        """Results can be pickled even though a reporter is a lambda."""
        state = dict(vars(self))
        if "reporters" in self.code_keys and self.settings.get("reporters"):
            reporters = {name: Portable(each) for name, each in self.settings["reporters"].items()}
            state["settings"] = self.settings | {"reporters": reporters}
            state["points"] = [
                point._replace(code=point.code._replace(reporters=reporters))
                for point in self.points
            ]
        return state

    def _spelt(self, sweep: dict[str, list]) -> dict[str, list]:
        return {self.kind.spelt(key, self.settings): values for key, values in sweep.items()}

    def _rivals(self, key: str) -> tuple[str, ...]:
        return INNER_RIVALS.get(tidy_key(key)) or self.kind.rivals(key, self.settings)

    def _full_key(self, key: str) -> str:
        if tidy_key(key) in (*STUDY_KEYS, *self.code_keys):
            return key
        return self.kind.full_key(key, self.settings)

    def _file_short_keys(self) -> None:
        """Move each key that was given in short, such as beta, into its table."""
        own_names = self.kind.own_names(self.settings) - set(STUDY_KEYS)
        known = [
            key for key in [*STUDY_KEYS, *self.kind.parameters.model_fields] if key not in own_names
        ]
        for key in [key for key in self.settings if key not in (*known, *self.code_keys)]:
            full = self._full_key(key)
            misspelt = key not in own_names and get_close_matches(key, known, cutoff=0.75)
            if full == key or misspelt:
                raise unknown("key", key, known)
            if look_up(self.settings, full) is not None:
                raise InputError(f"the key {key!r} is given twice")
            value = self.settings.pop(key)
            self.settings = assign(self.settings, full, value)

    def changed(self, changes: Mapping[str, object]) -> "Scenario[Model]":
        """The scenario with these dotted keys set. Setting a swept key pins it."""
        settings = dict(self.settings)
        sweep = dict(self.sweep)
        strategies = dict(self.strategies)
        pins = {}
        for key, value in changes.items():
            if within(key, "sweep"):
                _, _, swept = key.partition(".")
                sweep |= self._spelt(read_sweep({swept: value} if swept else value))
            elif tidy_key(key) == "strategies":
                strategies = _read_strategies(value)
            elif key in self.code_keys - set(sweep) and not is_absent(key, value):
                settings[key] = value  # It is for every strategy, besides any of their own.
            else:
                pins[key] = self._swept_table(key, value)
        chosen = pins.pop(spelling(pins, "strategy"), None)
        if chosen is not None:
            name = checked("strategy", chosen, choice("strategy", strategies))
            self._editor.warn_of_dropping(settings, strategies[name], f"the strategy {name!r}")
            settings = self._editor.applied(settings, strategies[name])
            strategies = {}
        settings = self._editor.without_rivals(settings, pins)
        for key, value in pins.items():
            self._editor.warn_of_overruling(strategies, key)
            settings = self._editor.assigned(settings, key, value)
            sweep = self._editor.pinned(sweep, key, value)
            strategies = {
                name: self._editor.overruled(own, key, value) for name, own in strategies.items()
            }
        settings = assign(settings, "sweep", sweep or None)
        settings = assign(settings, "strategies", strategies or None)
        return Scenario(settings, self.name)

    def _swept_table(self, key: str, value: object) -> object:
        """A swept table or list may be chosen by its label in the results. Anything else stays."""
        key = spelling(self.sweep, key)
        swept = self.sweep.get(key, [])
        names_files = key in LABELLED_BY_FILE
        has_tables = any(isinstance(each, Mapping | list) or names_files for each in swept)
        if not (has_tables and isinstance(value, str)):
            return value
        try:
            labels = list(dict.fromkeys(point.values[key] for point in self.points))
        except InputError:  # The value that is being set may be just what the scenario lacks.
            return value
        return swept[labels.index(value)] if value in labels else value

    @cached_property
    def points(self) -> list[Point[Model]]:
        points = [
            self._point(dict(zip(self.axes, values, strict=True)))
            for values in product(*self.axes.values())
        ]
        self._warn_of_lost_keys()
        self._warn_of_making_up(points)
        # Each of a key's values gets one label throughout, and the last key changes fastest.
        stride = len(points)
        for key, values in self.axes.items():
            stride //= len(values)
            labels = distinct(key, [points[i * stride].values[key] for i in range(len(values))])
            for i, point in enumerate(points):
                point.values[key] = labels[i // stride % len(values)]
        return points

    def _warn_of_lost_keys(self) -> None:
        for name, changes in self.strategies.items():
            self._editor.warn_of_dropping(self.settings, changes, f"the strategy {name!r}")
        for key, values in self.sweep.items():
            self._editor.warn_of_overruling(self.strategies, key)
            for value in values:
                self._editor.warn_of_dropping(self.settings, {key: value}, "the sweep")

    def _warn_of_making_up(self, points: list[Point[Model]]) -> None:
        """A strategy that cuts contacts does nothing if transmission is scaled up to match."""
        first, *others = points[:: len(points) // max(len(self.strategies), 1)]
        for point in others:
            if how := self.kind.makes_up_for(first.model, point.model):
                warn(f"the strategy {point.values['strategy']!r} changes who meets whom, but {how}")

    def _point(self, values: Settings) -> Point[Model]:
        swept = {key: values[key] for key in self.sweep}
        strategy = self.strategies.get(values.get("strategy", ""), {})
        try:
            settings = self._editor.applied(self.settings | {"seed": self.seed}, strategy)
            point = self._read_point(self._editor.applied(settings, swept))
        except InputError as error:
            where = ", ".join(f"{key} = {label(value)}" for key, value in values.items())
            raise InputError(f"{error} (at {where})" if where else str(error)) from None
        return point._replace(values=values | self._labels(point, swept))

    def _read_point(self, settings: Settings) -> Point[Model]:
        own = self.kind.parameters.model_fields
        others = {*STUDY_KEYS, *self.code_keys}.difference(own)
        keys = {key: value for key, value in settings.items() if tidy_key(key) not in others}
        model = self.kind.parameters(**keys)
        engine = choice("engine", ["auto", *self.kind.engines])(settings.get("engine", "auto"))
        runs = settings.get("runs")
        if runs is not None:
            runs = checked("runs", runs, whole(1, MAX_RUNS))
        seed = checked("seed", settings["seed"], whole(0, MAX_SEED))
        code = {key: value for key, value in tidy_keys(settings).items() if key in self.code_keys}
        return Point({}, model, engine, runs, seed, read_code(code, self.kind))

    def _labels(self, point: Point[Model], swept: Settings) -> dict[str, Label]:
        """The swept values as the model read them, so that "50%" is 0.5."""
        if not swept:
            return {}
        read = point.model.settings() | {key: getattr(point, key) for key in RUN_KEYS}
        labels: dict[str, Label] = {}
        for key, given in swept.items():
            if key in self.code_keys:
                labels[key] = ", ".join(map(name_of, listed(given))) or "none"
                continue
            value = look_up(read, self._full_key(key))
            if isinstance(given, Mapping) and isinstance(value, Mapping):
                value = {own: value[own] for own in value if look_up(given, own) is not None}
            labels[key] = Path(str(value)).name if key == "groups.file" else label(value)
        return labels

    @cached_property
    def plans(self) -> list[Plan]:
        plans = [self.kind.plan(point.model, point.engine, point.runs) for point in self.points]
        for point, plan in zip(self.points, plans, strict=True):
            self._check_code(point, plan.engine)
        _refuse_too_much(plans)
        return plans

    def _check_code(self, point: Point[Model], engine: str) -> None:
        code = point.code.at_hand
        if code and engine not in (engines := self.kind.engines_for(point.model, code)):
            own = "agent" if code.agent else "controls" if code.controls else "reporters"
            raise InputError(
                f"only the {' or '.join(engines)} engine runs your own {own}, not {engine}"
            )
        refuse_taken(code.reporters, self.axes)

    def check(self) -> None:
        """Raise now whatever error planning the runs would."""
        _ = self.plans

    def replay_as_in_format_1(self) -> None:
        """Have its runs be those of a results folder of that format."""
        self.points = [
            point._replace(model=self.kind.as_in_format_1(point.model)) for point in self.points
        ]

    @property
    def has_code(self) -> bool:
        """Whether any of its keys holds or names a user's code."""
        tables = [self.settings, self.sweep, *self.strategies.values()]
        return any(tidy_key(key) in self.code_keys for table in tables for key in table)

    def job(self, point: int) -> Job[Model]:
        chosen = self.points[point]
        if missing := chosen.code.missing:
            raise InputError(
                f"these runs used your own code, {' and '.join(missing)}: in Python, give it to "
                "abm.load as agent or controls"
            )
        return Job(chosen.model, self.plans[point].engine, chosen.seed, chosen.code.at_hand)


def _read_strategies(table: object) -> Strategies:
    if not isinstance(table, Mapping) or not all(
        isinstance(each, Mapping) for each in table.values()
    ):
        raise InputError("strategies must be a table of names, each with the keys that it changes")
    for name, changes in table.items():
        if fixed := set(map(tidy_key, changes)) & set(STUDY_KEYS):
            raise InputError(f"strategies.{name} cannot change {min(fixed)}")
    return {str(name): changes for name, changes in table.items()}


# How large a study may be


def result_bytes(plans: list[Plan]) -> int:
    return sum(plan.runs * plan.run_bytes for plan in plans)


def _chunks(plans: list[Plan]) -> float:
    return sum(plan.runs / plan.chunk_runs for plan in plans)


def _refuse_too_much(plans: list[Plan]) -> None:
    runs = sum(plan.runs for plan in plans)
    if runs > MAX_TOTAL_RUNS:
        raise InputError(f"{runs:,} runs in all are over the limit of {MAX_TOTAL_RUNS:,}")
    if result_bytes(plans) > MAX_RESULT_BYTES:
        raise InputError(f"the results would be over the limit of {MAX_RESULT_BYTES // 10**9} GB")
    if _chunks(plans) > MAX_CHUNKS:
        raise InputError(
            f"this is over the limit of {MAX_CHUNKS:,} chunks of work, which is days of "
            "computing. Take fewer runs, a faster engine or a lower max_cases"
        )
    if _chunks([plan for plan in plans if plan.in_python]) > SLOW_CHUNKS:
        warn("this will be slow on Mesa. The compiled engine runs the same model far faster")


# A scenario with a user's code: its engine, supplying the code, and taking it away


def on_an_engine_for_its_code(scenario: Scenario[Model]) -> Scenario[Model]:
    """All of its points go to one engine, so that they can be compared in pairs."""
    for point in scenario.points:
        engines = scenario.kind.engines_for(point.model, point.code.at_hand)
        engine = engines[0] if point.engine == "auto" else point.engine
        if point.code.is_given and (engine == "mesa" or engine not in engines):
            return scenario.changed({"engine": "mesa"})
    return scenario


def supply(scenario: Scenario, agent: object, controls: object) -> None:
    """Put a user's code in place of the names that a stored scenario has."""
    classes = [read_agent(each, scenario.kind.agent) for each in listed(agent)]
    agents = {name_of(each): each for each in classes}
    named = {name_of(point.code.agent) for point in scenario.points if point.code.agent}
    if len(named) == len(agents) == 1:  # It may have been renamed.
        agents = dict(zip(named, agents.values(), strict=True))
    read = {name_of(each): each for each in read_controls(controls)}
    if len(read) < len(listed(controls)):
        raise InputError(SAME_NAME)
    scenario.points = [
        point._replace(code=point.code.supplied(agents, read)) for point in scenario.points
    ]


def without_code(scenario: Scenario[Model], chosen: list[int]) -> Scenario[Model]:
    """The plain model at the chosen points, with as many runs and the same seeds."""
    plain = copy.copy(scenario)
    plain.points = []
    for number in chosen:
        point = scenario.points[number]
        plan = scenario.plans[number]
        model, engine = scenario.kind.without_code(point.model, plan.engine)
        plain.points.append(Point(point.values, model, engine, plan.runs, point.seed))
    vars(plain).pop("plans", None)
    return plain


def on_the_quickest_engine(scenario: Scenario[Model]) -> Scenario[Model]:
    """With the same runs. A user's code has no choice of engine."""
    if scenario.has_code or any(point.code.names for point in scenario.points):
        return scenario
    quick = without_code(scenario, list(range(len(scenario.points))))
    # The chunks say how many runs are looked through for a telling tree.
    vars(quick)["plans"] = [
        plan._replace(engine=point.engine)
        for plan, point in zip(scenario.plans, quick.points, strict=True)
    ]
    return quick
