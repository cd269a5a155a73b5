"""Uncertain parameters: each run draws its own, independently, from truncated normals."""

import zlib

import numpy as np
from scipy import special

from abm.compartments.parameters import Compartments
from abm.core.draws import run_key, uniform


def drawn(model: Compartments, seed: int, runs: range) -> dict[str, np.ndarray]:
    if not model.uncertainty:
        return {}
    cv = model.uncertainty.cv
    (low, high) = model.uncertainty.bounds
    shares = {"p", *(each for flow in model.entry.flows for each in flow.shares)}
    keys = [run_key(seed, run) for run in runs]
    values = {}
    for name in model.uncertain:
        value = model.parameters[name]
        purpose = zlib.crc32(name.encode())
        top = min(high, 1 / value) if name in shares and value else high
        below, above = special.ndtr((np.array([low, top]) - 1) / cv)
        u = np.array([uniform(key, purpose) for key in keys])
        values[name] = value * np.clip(
            1 + cv * special.ndtri(below + u * (above - below)), low, top
        )
    return values
