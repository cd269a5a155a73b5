"""Who counted as a case in results folders of format 1, whose trees must stay as they were.

Every flow with a `by` then made a case, and a compartment's name said whether it was vaccinated.
"""

from functools import cached_property

import numpy as np

from abm.compartments.declaration import Declaration
from abm.compartments.roles import Roles, Some, reachable


class Format1Roles(Roles):
    @cached_property
    def ill(self) -> Some:
        healthy = {source for source, _ in self.contagions} - self.infectious
        after = reachable(self.moves, {target for _, target in self.contagions}, healthy)
        before = reachable(self.moves.reverse(copy=False), self.infectious, healthy)
        return self.infectious | (after & before)

    def infects(self, source: np.ndarray, target: np.ndarray, by: np.ndarray) -> np.ndarray:
        ill = np.append(self.infected, False)
        return ~ill[source] & (ill[target] | (by >= 0))

    @cached_property
    def marked_vaccinated(self) -> Some:
        return {i for i, name in enumerate(self.names) if name.lower() in ("v", "sv")}


def roles_of(model: Declaration) -> Roles:
    return Format1Roles(model) if model.is_of_format_1 else Roles(model)
