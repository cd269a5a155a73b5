"""The base classes of both Mesa models."""

import secrets
from collections.abc import Iterator
from itertools import count

import mesa
import numpy as np

from abm.core.draws import MAX_SEED, run_key
from abm.core.parameters import checked, whole


class Model(mesa.Model):
    """Run number `run` of the seed `rng`. Mesa's own generators differ from run to run too."""

    running: bool

    def __init__(self, rng: int | np.random.Generator | None, run: int) -> None:
        if rng is None:
            rng = secrets.randbelow(MAX_SEED)
        if isinstance(rng, np.random.Generator):
            rng = int(rng.integers(MAX_SEED))
        self.seed_used = checked("rng", rng, whole(0, MAX_SEED))
        self.key = run_key(self.seed_used, checked("run", run, whole(0)))
        super().__init__(rng=self.key % 2**64)
        self.id_counters: dict[Model, Iterator[int]] = {self: count(1)}


class Agent(mesa.Agent):
    model: Model

    @property
    def _ids(self) -> dict[Model, Iterator[int]]:
        # Mesa 3.3 keeps id counters in one table for all models, which keeps every model alive.
        return self.model.id_counters
