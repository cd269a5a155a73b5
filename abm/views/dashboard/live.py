"""The outbreak that the dashboard steps through. Its caps keep every step quick."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from abm.outbreak.engines import compiled
from abm.outbreak.history import NO_KEYS, AnyHistory, History
from abm.outbreak.line_list import tree_of
from abm.outbreak.model import OutbreakModel
from abm.outbreak.parameters import Outbreak
from abm.trees.tree import Tree
from abm.views.dashboard.settings import OutbreakSetting

TREE_CASES = 1000
SPARED_CASES = 20_000
DRAWN_CONTACTS = 200


@dataclass(frozen=True, eq=False)
class Moment:
    """The outbreak as it stood after a step, safe to draw while the model moves on."""

    outbreak: Outbreak
    seed: int
    history: AnyHistory
    counts: list[int]
    running: bool

    @property
    def generation(self) -> int:
        return len(self.counts) - 1

    def tree(self, spared: bool) -> Tree:
        """The tree so far, with those whom the vaccine has `spared` if they are wanted."""
        rerun = self._rerun if spared and self.outbreak.coverage > 0 else None
        contacts = self.history.contacts
        few_contacts = contacts is not None and len(contacts) <= DRAWN_CONTACTS
        tree = tree_of(self.outbreak, self.history, rerun, few_contacts)
        return replace(tree, title=f"Generation {self.generation}", source=f"seed {self.seed}")

    def _rerun(self, otherwise: Outbreak, let_through: np.ndarray | None) -> History:
        generations = min(otherwise.generations, self.generation)
        so_far = otherwise.replace(generations=generations, max_cases=SPARED_CASES)
        keys = NO_KEYS if let_through is None else let_through
        return compiled.history(so_far, self.seed, 0, let_through=keys)


class LiveOutbreak(OutbreakModel):
    """Run 0 of the setting's seed."""

    def __init__(self, setting: OutbreakSetting) -> None:
        outbreak = setting.outbreak()
        cap = None if outbreak.host_population.finite else TREE_CASES
        super().__init__(outbreak.replace(max_cases=cap), rng=setting.seed, contacts=True)
        self._remember()

    def step(self) -> None:
        super().step()
        self._remember()

    def up_to(self, generation: int) -> Self:
        while self.running and self.generation < generation:
            self.step()
        return self

    def _remember(self) -> None:
        self.moment = Moment(
            self.outbreak, self.seed_used, self.history(), list(self.counts), self.running
        )
