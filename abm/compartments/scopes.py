"""Sets of a compartment model's keys, from which each engine, theory and check makes its scope.

A new key does not go in here. It goes into the scope of each one that has learnt to handle it.
"""

from abm.core.scope import Scope

FLOWS = Scope("flows.from", "flows.to", "flows.rate", "flows.by", "flows.share", "flows.unless")
PLAIN = FLOWS | Scope("model", "parameters", "initial", "population", "duration", "step")
ROLES = Scope("infected", "vaccinated")
PULSE = Scope("pulse.every", "pulse.share", "pulse.from", "pulse.to")
UNCERTAINTY = Scope("uncertainty")
SCHEDULE = Scope("schedule.start", "schedule.stop", "schedule.every", "schedule.parameters")
STAGES = Scope("stages")
AMONG = Scope("flows.among")
GROUPS = Scope("groups.names", "groups.sizes", "groups.matrix", "groups.file", "groups.sheet")
GROUPS |= Scope("groups.susceptibility", "groups.fatality", "groups.balance", "groups.transpose")
