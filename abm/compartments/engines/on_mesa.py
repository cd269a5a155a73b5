"""The mesa engine: a `CompartmentModel`, run to its end. Mesa is slow to import, so that waits."""

from typing import TYPE_CHECKING

from abm.compartments import scopes
from abm.compartments.parameters import Compartments
from abm.core.control import OwnCode

if TYPE_CHECKING:
    from abm.compartments.model import CompartmentModel

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG | scopes.GROUPS
MAX_PEOPLE = 1_000_000


def finished_model(
    compartments: Compartments, seed: int, run: int, code: OwnCode
) -> "CompartmentModel":
    from abm.compartments.agents import Individual
    from abm.compartments.model import CompartmentModel

    agent = code.agent or Individual
    model = CompartmentModel(compartments, agent, rng=seed, run=run, controls=code.controls)
    model.run_model()
    return model
