"""The summary and trajectories of a compartment model's runs.

`paths` holds, for each run and reported time, the compartments and then the infections so far.
"""

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.compartments.uncertainty import influence
from abm.core.numbers import or_nan
from abm.studies.kinds.kind import WITH_INDIVIDUALS


def trajectories(system: System, paths: np.ndarray) -> dict[str, np.ndarray]:
    series = {"time": system.timeline.reported}
    for i, name in enumerate(system.names):
        series[name] = paths[..., i].mean(axis=0)
    if len(paths) > 1:
        for i, name in enumerate(system.names):
            low, high = np.quantile(paths[..., i], [0.025, 0.975], axis=0)
            series[f"{name}_low"] = low
            series[f"{name}_high"] = high
    return series


def summary(
    system: System, engine: str, paths: np.ndarray, parameters: dict[str, np.ndarray]
) -> dict[str, object]:
    """`parameters` are the uncertain ones, as each run drew them."""
    theory = CompartmentTheory(system.model)
    infected = paths[..., :-1] @ system.infected
    times = system.timeline.reported
    row: dict[str, object] = {
        "R0": or_nan(theory.R0),
        "R": or_nan(theory.R),
        "peak_infected": infected.max(axis=1).mean(),
        "peak_time": times[infected.argmax(axis=1)].mean(),
        "infections": paths[:, -1, -1].mean(),
        **{f"final_{name}": paths[:, -1, i].mean() for i, name in enumerate(system.names)},
    }
    if engine in WITH_INDIVIDUALS:
        row["extinct"] = (infected[:, -1] == 0).mean()
        row["median_extinction_time"] = _median_extinction_time(infected, times)
    if engine != "ode" and not parameters:
        gaps = (paths - ode.course(system))[..., :-1]
        row["distance_from_ode"] = np.sqrt((gaps**2).mean(axis=(1, 2))).mean() / system.people
    if parameters:
        effects = influence(system.model, paths, parameters).abs().dropna()
        row["most_influential"] = effects.idxmax() if len(effects) else None
    return row


def _median_extinction_time(infected: np.ndarray, times: np.ndarray) -> float:
    """NaN if half the runs were still going at the end."""
    empty_at_the_end = np.argmax(infected[:, ::-1] > 0, axis=1)
    ends = np.where(infected[:, -1] == 0, times[-empty_at_the_end], np.inf)
    median = np.median(ends)
    return median if median < np.inf else np.nan
