"""What is known about a compartment model without simulating it."""

from abm.compartments.theory.theory import CompartmentTheory

__all__ = ["CompartmentTheory"]
