"""The mesa engine: a `CompartmentModel`, run to its end."""

from abm.compartments import scopes
from abm.compartments.agents import Individual
from abm.compartments.events import Record
from abm.compartments.model import CompartmentModel
from abm.compartments.parameters import Compartments

SCOPE = scopes.PLAIN | scopes.ROLES | scopes.PULSE | scopes.UNCERTAINTY
SCOPE |= scopes.SCHEDULE | scopes.STAGES | scopes.AMONG
MAX_PEOPLE = 1_000_000


def simulate(compartments: Compartments, seed: int, run: int, agent: type[Individual]) -> Record:
    model = CompartmentModel(compartments, agent, rng=seed, run=run)
    model.run_model()
    return model.record()
