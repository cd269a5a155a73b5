"""The keys of each control."""

from typing import Annotated

from pydantic import BeforeValidator

from abm.core.dates import Dated
from abm.core.durations import Time
from abm.core.parameters import Probability, whole

MAX_GENERATIONS = 10_000


class Distancing(Dated):
    reduction: Probability
    from_generation: Annotated[int, BeforeValidator(whole(0, MAX_GENERATIONS))] = 0


class Detection(Dated):
    """The keys of `isolation` and of `tracing`."""

    LATER_KEYS = ("quarantine",)

    probability: Probability
    delay: Time = 0.0
    quarantine: bool = False
