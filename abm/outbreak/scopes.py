"""Sets of an outbreak's keys, from which each engine, theory and check makes up its own scope.

A new key does not go in here. It goes into the scope of each one that has learnt to handle it.
"""

from abm.core.scope import Scope

TRANSMISSION = Scope("p", "generation_time", "index_cases", "generations", "max_cases")
CONTACTS = Scope("contacts", "disease")
VACCINE = Scope("coverage", "efficacy", "vaccine")
PLAIN = TRANSMISSION | CONTACTS | VACCINE

WELL_MIXED = Scope("population")
NETWORK = Scope("network", "vaccination")

DISTANCING = Scope("distancing.reduction", "distancing.from_generation")
ISOLATION = Scope("isolation.probability", "isolation.delay")
TRACING = Scope("tracing.probability", "tracing.delay", "ring_coverage")
CONTROLS = DISTANCING | ISOLATION | TRACING
