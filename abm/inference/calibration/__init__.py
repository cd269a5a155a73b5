"""A compartment model fitted to a series of counts."""
