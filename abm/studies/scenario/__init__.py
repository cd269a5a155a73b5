"""What to simulate: a model, its sweep and strategies, and the files that hold them."""

from abm.studies.scenario.scenario import Scenario

__all__ = ["Scenario"]
