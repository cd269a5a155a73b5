"""The live dashboard of `abm app`."""
