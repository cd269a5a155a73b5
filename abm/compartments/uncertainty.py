"""Uncertain parameters: each run draws its own, independently, from truncated normals."""

import zlib

import numpy as np
import pandas as pd
from scipy import special

from abm.compartments.declaration import Declaration
from abm.compartments.flows import MULTIPLE, PerGroup, largest
from abm.core.draws import run_key, uniform


def drawn(model: Declaration, seed: int, runs: range) -> dict[str, np.ndarray]:
    """Each uncertain parameter's value in each of these runs.

    Of one that goes by group it gives a multiple, which is the same for all the groups.
    """
    if not model.uncertainty:
        return {}
    cv = model.uncertainty.cv
    low, high = model.uncertainty.bounds
    shares = {"p", *(each for flow in model.entry.flows for each in flow.shares)}
    keys = [run_key(seed, run) for run in runs]
    usual = model.values() | model.parameters
    values = {}
    for name in model.uncertain:
        value = usual[name]
        top = min(high, 1 / largest(value)) if name in shares and largest(value) else high
        below, above = special.ndtr((np.array([low, top]) - 1) / cv)
        draws = np.array([uniform(key, zlib.crc32(name.encode())) for key in keys])
        multiples = np.clip(1 + cv * special.ndtri(below + draws * (above - below)), low, top)
        if isinstance(value, PerGroup):
            values[name + MULTIPLE] = multiples
        else:
            values[name] = value * multiples
    return values


def drawn_for(model: Declaration, seed: int, run: int) -> dict[str, float]:
    return {name: values[0] for name, values in drawn(model, seed, range(run, run + 1)).items()}


def toll(model: Declaration, paths: np.ndarray) -> tuple[str, np.ndarray]:
    """What uncertainty is judged by: each run's deaths if there is a D, or else its infections."""
    if "D" in model.compartments:
        return "deaths", paths[:, -1, model.place("D")]
    return "infections", paths[:, -1, -1]


def influence(
    model: Declaration, paths: np.ndarray, parameters: dict[str, np.ndarray]
) -> pd.Series:
    """The rank correlation of each drawn parameter with the toll."""
    _, tolls = toll(model, paths)
    table = pd.DataFrame(parameters).assign(_toll=tolls)
    return table.corr("spearman")["_toll"].drop("_toll")
