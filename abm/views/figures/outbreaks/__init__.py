"""The figures of outbreaks, each beside its caption. `choice` says which a result has."""
