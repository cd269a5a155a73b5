"""A scenario: a model, how to run it, and what to vary. It expands into points."""

import math
import secrets
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from abm.core.draws import MAX_SEED
from abm.core.errors import InputError, unknown, warn
from abm.core.parameters import checked, choice, tidy_key, tidy_keys, whole
from abm.studies.kinds.kind import Family, Plan, family_of
from abm.studies.scenario.keys import assign, look_up, spelling, within
from abm.studies.scenario.sweep import MAX_POINTS, label, read_sweep

MAX_RUNS = 10**8
MAX_TOTAL_RUNS = 10**9
MAX_CHUNKS = 10**6
MAX_RESULT_BYTES = 500 * 10**9
SLOW_CHUNKS = 600
TEXT_KEYS = ("title", "description")
NEVER_ABSENT = (*TEXT_KEYS, "vaccine", "vaccination")  # "none" would not mean the default.
RUN_KEYS = ("runs", "seed", "engine")
STUDY_KEYS = (*TEXT_KEYS, *RUN_KEYS, "model", "sweep", "strategies")


class Point(NamedTuple):
    """One combination of the swept values. `engine` and `runs` are as asked for; see `plan`."""

    values: dict[str, Any]
    model: Any
    engine: str
    runs: int | None
    seed: int


class Scenario:
    """Made from the keys of a scenario file. Without a seed, it draws one."""

    def __init__(self, settings: Mapping[str, Any], name: str = "scenario") -> None:
        self.name = name
        self.settings = tidy_keys(settings)
        self.family: Family = family_of(self.settings.get("model", "outbreak"))
        self.sweep = read_sweep(self.settings.get("sweep", {}))
        self.strategies = _strategies(self.settings.get("strategies", {}))
        self.seed_was_drawn = "seed" not in self.settings and "seed" not in self.sweep
        self.seed = self.settings.get("seed", secrets.randbelow(10**9))
        self.title, self.description = (str(self.settings.get(key, "")) for key in TEXT_KEYS)
        known = [*STUDY_KEYS, *self.family.MODEL.model_fields]
        for key in [key for key in self.settings if key not in known]:
            if self._full(key) == key or get_close_matches(key, known, cutoff=0.75):
                raise unknown("key", key, known)
            if look_up(self.settings, self._full(key)) is not None:
                raise InputError(f"the key {key!r} is given twice")
            value = self.settings.pop(key)
            self.settings = assign(self.settings, self._full(key), value)
        if fixed := set(self.sweep) & set(STUDY_KEYS) - set(RUN_KEYS):
            raise InputError(f"{min(fixed)} cannot be swept")
        self.axes = {"strategy": list(self.strategies)} if self.strategies else {}
        self.axes |= self.sweep
        if (points := math.prod(map(len, self.axes.values()))) > MAX_POINTS:
            raise InputError(f"the sweep has {points:,} points, over the limit of {MAX_POINTS:,}")

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """The scenario with these dotted keys set. Setting a swept key pins it."""
        settings = dict(self.settings)
        sweep = dict(self.sweep)
        strategies = dict(self.strategies)
        pins = {}
        for key, value in changes.items():
            if within(key, "sweep"):
                inner = key.partition(".")[2]
                sweep |= read_sweep({inner: value} if inner else value)
            elif tidy_key(key) == "strategies":
                strategies = _strategies(value)
            else:
                pins[key] = value
        if (chosen := pins.pop(spelling(pins, "strategy"), None)) is not None:
            name = checked("strategy", chosen, choice("strategy", strategies))
            settings = self._applied(settings, strategies[name])
            strategies = {}
        for one, other in [("disease", "contacts"), ("contacts", "disease")]:
            if one in pins and other in settings and other not in pins:
                del settings[other]  # Each stands in for the other.
        for key, value in pins.items():
            self._warn_of_overruling(strategies, key)
            settings = self._applied(settings, {key: value})
            sweep = self._pinned(sweep, key, value)
            strategies = {
                name: self._overruled(each, key, value) for name, each in strategies.items()
            }
        settings = assign(
            assign(settings, "sweep", sweep or None), "strategies", strategies or None
        )
        return Scenario(settings, self.name)

    def _warn_of_overruling(self, strategies: Mapping[str, Mapping[str, Any]], key: str) -> None:
        for name, changes in strategies.items():
            if any(within(self._full(own), self._full(key)) for own in changes):
                warn(f"{key} is set for every strategy, even {name!r}, which had its own")

    def _full(self, key: str) -> str:
        return key if tidy_key(key) in STUDY_KEYS else self.family.locate(key)

    def _applied(self, settings: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        for key, value in changes.items():
            absent = isinstance(value, str) and value.lower() == "none" and key not in NEVER_ABSENT
            settings = assign(settings, self._full(key), None if absent else value)
        return settings

    def _pinned(self, sweep: dict[str, list], key: str, value: Any) -> dict[str, list]:
        return {
            swept: [self._overruled({swept: each}, key, value)[swept] for each in values]
            for swept, values in sweep.items()
            if not within(self._full(swept), self._full(key))
        }

    def _overruled(self, changes: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
        """Changes that no longer undo `key = value`, even those that replace its whole table."""
        kept = {}
        key = self._full(key)
        for own, given in changes.items():
            if within(self._full(own), key):
                continue
            inside = within(key, self._full(own)) and isinstance(given, Mapping)
            kept[own] = assign(given, key[len(self._full(own)) + 1 :], value) if inside else given
        return kept

    @cached_property
    def points(self) -> list[Point]:
        for key in self.sweep:
            self._warn_of_overruling(self.strategies, key)
        points = [
            self._point(dict(zip(self.axes, values, strict=True)))
            for values in product(*self.axes.values())
        ]
        stride = len(points)
        for key, values in self.axes.items():
            stride //= len(values)
            labels = _column(key, [points[i * stride].values[key] for i in range(len(values))])
            for i, point in enumerate(points):
                point.values[key] = labels[i // stride % len(values)]
        return points

    def _point(self, values: dict[str, Any]) -> Point:
        swept = {key: values[key] for key in self.sweep}
        settings = self.settings | {"seed": self.seed}
        try:
            settings = self._applied(settings, self.strategies.get(values.get("strategy", ""), {}))
            settings = self._applied(settings, swept)
            own = {key: value for key, value in settings.items() if key not in STUDY_KEYS}
            if "model" in self.family.MODEL.model_fields:
                own["model"] = settings["model"]
            model = self.family.MODEL(**own)
            runs = settings.get("runs")
            engines = choice("engine", ["auto", *self.family.ENGINES])
            point = Point(
                values,
                model,
                engines(settings.get("engine", "auto")),
                None if runs is None else checked("runs", runs, whole(1, MAX_RUNS)),
                checked("seed", settings["seed"], whole(0, MAX_SEED)),
            )
        except InputError as error:
            where = ", ".join(f"{key} = {label(value)}" for key, value in values.items())
            raise InputError(f"{error} (at {where})" if where else str(error)) from None
        read = model.settings() | {key: getattr(point, key) for key in RUN_KEYS} if swept else {}
        for key, given in swept.items():
            value = look_up(read, self._full(key))
            if isinstance(given, Mapping) and isinstance(value, Mapping):
                value = {
                    own: each for own, each in value.items() if look_up(given, own) is not None
                }
            values[key] = label(value)
        return point

    @cached_property
    def plans(self) -> list[Plan]:
        plans = [self.family.plan(point.model, point.engine, point.runs) for point in self.points]
        if (runs := sum(plan.runs for plan in plans)) > MAX_TOTAL_RUNS:
            raise InputError(f"{runs:,} runs in all are over the limit of {MAX_TOTAL_RUNS:,}")
        if sum(plan.runs * plan.run_bytes for plan in plans) > MAX_RESULT_BYTES:
            raise InputError(
                f"the results would be over the limit of {MAX_RESULT_BYTES // 10**9} GB"
            )
        if sum(plan.runs / plan.chunk_runs for plan in plans) > MAX_CHUNKS:
            raise InputError(
                f"this is over the limit of {MAX_CHUNKS:,} chunks of work, which is days of "
                "computing. Take fewer runs, a faster engine or a lower max_cases"
            )
        if (
            sum(plan.runs / plan.chunk_runs for plan in plans if plan.engine == "mesa")
            > SLOW_CHUNKS
        ):
            warn("this will be slow on Mesa. The compiled engine runs the same model far faster")
        return plans


def _strategies(table: Any) -> dict[str, Mapping[str, Any]]:
    if not isinstance(table, Mapping) or not all(
        isinstance(each, Mapping) for each in table.values()
    ):
        raise InputError("strategies must be a table of names, each with the keys that it changes")
    for name, changes in table.items():
        if fixed := set(map(tidy_key, changes)) & set(STUDY_KEYS):
            raise InputError(f"strategies.{name} cannot change {min(fixed)}")
    return {str(name): changes for name, changes in table.items()}


def _column(key: str, labels: list[Any]) -> list[Any]:
    """One key's labels, all of one type and all different."""
    if any(isinstance(each, str) for each in labels):
        labels = [str(each) for each in labels]
    if len(set(labels)) == len(labels):
        return labels
    if key == "network":
        return [f"{i + 1}: {each}" for i, each in enumerate(labels)]
    raise InputError(f"sweep.{key} has the same value twice")
