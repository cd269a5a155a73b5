"""Any of Mesa's data collectors, as the models use it."""

import copy
from functools import partial
from types import FunctionType
from typing import Any

import mesa

from abm.core.portable import Portable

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
