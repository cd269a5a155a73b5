"""What is known about an outbreak without simulating it."""

from abm.outbreak.theory.theory import OutbreakTheory

__all__ = ["OutbreakTheory"]
