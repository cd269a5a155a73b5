"""Compartment models: flows between states, as equations and as individuals."""
