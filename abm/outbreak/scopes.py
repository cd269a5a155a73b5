"""Sets of an outbreak's keys, from which each engine, theory and check makes up its own scope.

A new key does not go in here. It goes into the scope of each one that has learnt to handle it.
"""

from abm.core.scope import Scope

TRANSMISSION = Scope("p", "r0", "generation_time", "index_cases", "generations", "max_cases")
CONTACTS = Scope("contacts", "disease")
VACCINE = Scope("coverage", "efficacy", "vaccine")
PLAIN = TRANSMISSION | CONTACTS | VACCINE

WELL_MIXED = Scope("population")
NETWORK = Scope("network", "vaccination")
GROUPS = Scope("groups")
HOUSEHOLDS = Scope("households")

DISTANCING = Scope("distancing.reduction", "distancing.from_generation")
ISOLATION = Scope("isolation.probability", "isolation.delay")
TRACING_ALONE = Scope("tracing.probability", "tracing.delay")
TRACING = TRACING_ALONE | Scope("ring_coverage")
CONTROLS = DISTANCING | ISOLATION | TRACING

SYMPTOMS = Scope("incubation", "asymptomatic", "around_onset", "tracing.quarantine")

CALENDAR = Scope("duration", "step")
IMPORTS = Scope("imports")
DISTANCING_DATES = Scope("distancing.start", "distancing.stop")
ISOLATION_DATES = Scope("isolation.start", "isolation.stop")
DATES = DISTANCING_DATES | ISOLATION_DATES | Scope("tracing.start", "tracing.stop", "ring")
