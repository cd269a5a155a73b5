"""The beta that gives a model the R0 that was asked for."""

import math
import pickle
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from abm.compartments.declaration import MAX_RATE, Declaration
from abm.compartments.flows import Flow, PerGroup, Values
from abm.compartments.theory.theory import CompartmentTheory
from abm.core.errors import InputError


def beta_for(model: Declaration, r0: float | np.ndarray, others: Values) -> float | np.ndarray:
    """With these values of the `others`. Arrays give a beta for each run."""
    in_one_group = model.in_each_group(others)[0]
    betas = np.empty(np.broadcast_shapes(*map(np.shape, [r0, *in_one_group.values()])))
    for run in np.ndindex(betas.shape):
        own = {key: _in_run(value, run) for key, value in others.items()}
        betas[run] = _solve(model, _in_run(r0, run), own)
    return betas if betas.ndim else float(betas)


def _in_run(value: Any, run: tuple[int, ...]) -> Any:
    if isinstance(value, PerGroup):
        return PerGroup({name: _in_run(own, run) for name, own in value.items()})
    return float(value[run] if np.ndim(value) else value)


def _solve(model: Declaration, wanted: float, others: dict[str, Any]) -> float:
    def r0_at(beta: float) -> float:
        return _r0_of(pickle.dumps(model.fixed_at(others | {"beta": beta})))

    def refusal(reason: str) -> InputError:
        return InputError(f"no beta gives R0 = {wanted:g}, because {reason}. Give beta instead")

    flows = model.entry.flows
    if math.isinf(r0_at(1.0)):
        raise refusal("some infected people never move on, which makes R0 infinite")
    if r0_at(1.0) > 0 and all(map(_keeps_r0_in_proportion, flows)):
        return wanted / r0_at(1.0)
    if r0_at(0.0) > wanted:
        raise refusal(f"R0 is {r0_at(0.0):.4g} even with beta = 0")
    highest = 1.0 if any("beta" in flow.shares for flow in flows) else MAX_RATE
    enough = 1.0
    while r0_at(enough) < wanted:
        if enough >= highest:
            raise refusal(f"R0 is only {r0_at(enough):.4g} even with beta = {enough:g}")
        enough *= 10
    return scipy.optimize.brentq(lambda beta: r0_at(beta) - wanted, 0, enough, xtol=1e-300)


def _keeps_r0_in_proportion(flow: Flow) -> bool:
    return (flow.rate == "beta") == bool(flow.by) and "beta" not in flow.shares


@lru_cache(maxsize=4096)
def _r0_of(pickled_model: bytes) -> float:
    """Every engine and figure asks for beta again, and a model cannot be a cache's key."""
    theory = CompartmentTheory(pickle.loads(pickled_model))
    if theory.R0 is None:
        raise InputError(f"R0 cannot stand in for beta here. {theory.notes[0]}")
    return theory.R0
