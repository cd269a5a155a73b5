"""Published counts to fit."""

MERS_CHAINS = [1] * 42 + [2] * 7 + [3] * 2 + [5] * 2 + [10, 22]
