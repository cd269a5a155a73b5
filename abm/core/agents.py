"""The base classes of both Mesa models, with all that makes Mesa's own tools work on them."""

import copy
import secrets
import sys
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import partial, wraps
from types import FunctionType
from typing import Any, Self, TypeVar

import mesa
import numpy as np

from abm.core.draws import MAX_SEED, run_key
from abm.core.errors import InputError, warn
from abm.core.parameters import Parameters, checked, is_asked_by_batch_run, whole
from abm.core.portable import Portable

Keys = TypeVar("Keys", bound=Parameters)


class Model(mesa.Model):
    """Run number `run` of the seed `rng`. Mesa's own generators differ from run to run too.

    Of the `keywords`, Mesa's tools may pass `seed` and `scenario`. The rest are changes to keys.
    """

    running: bool
    cases: list

    def __init__(
        self, rng: int | np.random.Generator | None, run: int, keywords: dict[str, Any]
    ) -> None:
        self._changes = dict(keywords.get("scenario") or {}) | keywords
        self._changes.pop("scenario", None)
        self.seed_used = _seed(rng, self._changes.pop("seed", None), self._changes.pop("rng", None))
        self.key = run_key(self.seed_used, checked("run", run, whole(0)))
        super().__init__(rng=self.key % 2**64)
        # From Python 3.14, itertools.count cannot be pickled or copied.
        self.id_counters: dict[Model, Iterator[int]] = {self: iter(range(1, sys.maxsize))}

    def _changed(self, keys: Keys, kind: type[Keys]) -> Keys:
        if not isinstance(keys, kind):
            name = type(self).__name__
            raise InputError(f"{name} takes an abm.{kind.__name__}, not {keys!r:.60}")
        return keys.replace(**self._changes) if self._changes else keys

    @property
    def datacollector(self) -> mesa.DataCollector:
        """It has a row for each step. Put your own in its place, and that starts from now."""
        self._start_collecting()
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        if not isinstance(collector, mesa.DataCollector):
            raise InputError(f"datacollector must be a mesa.DataCollector, not {collector!r:.60}")
        if not isinstance(collector.collect, OncePerStep):
            collector.collect = OncePerStep(collector)
        self._collector = collector

    def _collect(self) -> None:
        self._collector.collect(self)

    def _start_collecting(self) -> None:
        """A new collector waits until it is needed, since a subclass may not be ready for it."""
        if self._collector.collect.step is None:
            self._collect()

    def _wrapped_step(self, *args: Any, **keys: Any) -> None:
        """Mesa calls this, and from 3.5 the next, before it counts a step."""
        self._start_collecting()
        super()._wrapped_step(*args, **keys)

    def _advance_time(self, until: float) -> None:
        self._start_collecting()
        super()._advance_time(until)

    @property
    def steps(self) -> int:
        """How many steps it has taken."""
        if BATCHES_STOP_SHORT and not self.running and is_asked_by_batch_run():
            return self._steps + 1
        return self._steps

    @steps.setter
    def steps(self, steps: int) -> None:
        self._steps = steps

    def __getstate__(self) -> dict[str, Any]:
        # With the cases first, each infector is met before its cases, however long the chain.
        state = {"cases": self.cases} | vars(self)
        return state | {"_collector": portable(self._collector, self)}

    def __copy__(self) -> Self:
        """Two models that shared their agents would spoil each other's run."""
        return copy.deepcopy(self)


def _seed(*given: Any) -> int:
    seeds = [seed for seed in given if seed is not None]
    if len(seeds) > 1:
        raise InputError("give rng or seed, not both: they are two names for one thing")
    seed = seeds[0] if seeds else secrets.randbelow(MAX_SEED)
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        seed = int(np.random.default_rng(seed).integers(MAX_SEED))
    return checked("rng", seed, whole(0, MAX_SEED))


class Agent(mesa.Agent):
    model: Model

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        if not cls.__module__.startswith("abm."):
            guard(cls)

    @property
    def _ids(self) -> dict[Model, Iterator[int]]:
        # Mesa 3.3 keeps id counters in one table for all models, which keeps every model alive.
        return self.model.id_counters


# Checks of a user's subclass, whose mistakes would otherwise give wrong numbers or riddles


QUESTIONS = ("transmits", "resists")


def guard(agent: type) -> None:
    """Wraps the methods that this subclass defines."""
    own = vars(agent)
    for name in list(own):
        meant = get_close_matches(name, QUESTIONS, n=1, cutoff=0.9)
        if meant and meant[0] not in own and callable(own[name]):
            warn(f"the model never calls {agent.__name__}.{name}. Did you mean {meant[0]}?")
    for name in filter(own.__contains__, QUESTIONS):
        setattr(agent, name, _yes_or_no(own[name]))
    if "__init__" in own:
        agent.__init__ = _complete(own["__init__"])  # type: ignore[misc]


def _yes_or_no(method: Any) -> Callable:
    @wraps(method)
    def asked(self: object, *args: object, **keys: object) -> object:
        answer = method.__get__(self, type(self))(*args, **keys)
        if not (answer is None or isinstance(answer, int | np.integer | np.bool_)):
            warn(
                f"{method.__qualname__} gave a {type(answer).__name__}, which counts as a plain "
                "yes or no. It should give True or False: for a chance, draw it"
            )
        return answer

    return asked


def _complete(initialiser: Callable) -> Callable:
    @wraps(initialiser)
    def initialise(self: object, *args: object, **keys: object) -> None:
        initialiser(self, *args, **keys)
        if "unique_id" not in vars(self):
            raise InputError(f"{initialiser.__qualname__} must call super().__init__(*args) first")

    return initialise


# Any of Mesa's data collectors, as the models use it


STEPS_NOTED = "_collection_steps"
BATCHES_STOP_SHORT = not hasattr(mesa.DataCollector(), STEPS_NOTED)
"""In Mesa 3.3, `batch_run` reads as many rows as there were steps, which leaves out the last."""


class OncePerStep:
    """Takes the place of a collector's `collect`.

    The models collect by themselves, but a Mesa user's subclass will do so too. Its row then
    replaces the model's.
    """

    def __init__(self, collector: mesa.DataCollector) -> None:
        self.collector = collector
        self.step: int | None = None
        """The last one that has a row."""

    def __call__(self, model: mesa.Model) -> None:
        collector = self.collector
        is_repeat = model.steps == self.step
        self.step = model.steps
        type(collector).collect(collector, model)
        if is_repeat:
            for column in (*collector.model_vars.values(), vars(collector).get(STEPS_NOTED, [])):
                del column[-2:-1]


def portable(collector: mesa.DataCollector, model: mesa.Model) -> mesa.DataCollector:
    """A twin to pickle. Mesa makes closures even of reporters that are given as names."""

    def carried(reporters: dict[str, Any]) -> dict[str, Any]:
        return {
            name: Portable(each, model) if isinstance(each, FunctionType | partial) else each
            for name, each in reporters.items()
        }

    twin = copy.copy(collector)
    twin.model_reporters = carried(collector.model_reporters)
    twin.agent_reporters = carried(collector.agent_reporters)
    twin.agenttype_reporters = {
        kind: carried(reporters) for kind, reporters in collector.agenttype_reporters.items()
    }
    twin.collect = copy.copy(collector.collect)
    twin.collect.collector = twin
    return twin
