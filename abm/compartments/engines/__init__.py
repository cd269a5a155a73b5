"""The ways to run a compartment model: as equations, or as individuals."""
