"""The figures of compartment models, each beside its caption. `choice` says which to draw."""
