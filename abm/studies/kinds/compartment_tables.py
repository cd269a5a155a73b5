"""The columns of a compartment model's runs, summary and trajectories.

`paths` holds, for each run and time, the whole compartments and then the infections so far.
`by_group` is the same with a last axis for the groups.
"""

import numpy as np
import pyarrow as pa

from abm.compartments.declaration import Declaration
from abm.compartments.series import FROM_PATHS, of_compartments, of_groups, series_of
from abm.compartments.system import System, deaths_of
from abm.compartments.theory import CompartmentTheory
from abm.compartments.uncertainty import influence
from abm.core.numbers import or_nan
from abm.core.series import Series
from abm.studies.kinds.compartment_peaks import Courses
from abm.studies.kinds.kind import WITH_INDIVIDUALS

# Runs


def _named(model: Declaration, names: list[str], values: np.ndarray) -> dict[str, np.ndarray]:
    """The last two axes of `values` are these `names` and the groups. Nothing, without groups."""
    labels = model.groups.labels if model.groups else ()
    return {
        f"{name}.{label}": values[..., row, column]
        for row, name in enumerate(names)
        for column, label in enumerate(labels)
    }


def columns_of(system: System, paths: np.ndarray) -> dict[str, np.ndarray]:
    """`paths` have the system's own compartments, and then each group's infections so far."""
    if system.model.groups is None:
        return {}
    infections = paths[..., None, len(system.names) :]
    by_group = np.concatenate([system.by_group(paths), infections], axis=-2)
    rows = by_group.reshape(-1, *by_group.shape[-2:])
    return _named(system.model, [*system.model.compartments, "infections"], rows)


def read_by_group(model: Declaration, chunk: pa.Table, paths: np.ndarray) -> np.ndarray:
    """From a chunk of runs, which has these `paths`. Without groups, everybody is in one."""
    if model.groups is None:
        return paths[..., None]
    columns = [
        chunk[f"{name}.{label}"].to_numpy()
        for name in [*model.compartments, "infections"]
        for label in model.groups.labels
    ]
    return np.column_stack(columns).astype(float).reshape(*paths.shape, -1)


# Trajectories and summary


def trajectories(
    system: System, engine: str, paths: np.ndarray, by_group: np.ndarray, by_ode: np.ndarray | None
) -> dict[str, np.ndarray]:
    model = system.model
    columns = {"time": system.timeline.reported}
    columns |= _with_bands(of_compartments(model, paths))
    for series in series_of(model):
        columns |= _with_bands({series: FROM_PATHS[series](paths)})
        if by_ode is not None and engine in WITH_INDIVIDUALS:
            columns[f"{series.column}_exact"] = FROM_PATHS[series](by_ode)
    return columns | _with_bands(of_groups(model, by_group))


def _with_bands(measured: dict[Series, np.ndarray]) -> dict[str, np.ndarray]:
    columns = {series.column: runs.mean(axis=0) for series, runs in measured.items()}
    for series, runs in measured.items():
        if len(runs) > 1:
            columns |= series.band(runs)
    return columns


def summary(
    system: System,
    engine: str,
    paths: np.ndarray,
    by_group: np.ndarray,
    by_ode: np.ndarray | None,
    parameters: dict[str, np.ndarray],
    changed: bool,
) -> dict[str, object]:
    """`parameters` are the uncertain ones, as drawn. A user's code may have `changed` the runs."""
    theory = CompartmentTheory(system.model)
    names = system.whole.names
    courses = Courses(system, engine, paths, by_group, parameters, changed)
    infected = courses.infected
    times = system.timeline.reported
    row: dict[str, object] = {
        "R0": or_nan(theory.R0),
        "R": or_nan(theory.R),
        "R_start": or_nan(theory.R_start),
        **courses.peaks(),
        "infections": paths[:, -1, -1].mean(),
        **{f"final_{name}": paths[:, -1, i].mean() for i, name in enumerate(names)},
    }
    if system.model.groups:
        row |= _on_groups(system, by_group)
    if engine in WITH_INDIVIDUALS:
        row["extinct"] = (infected[:, -1] == 0).mean()
        row["median_extinction_time"] = _median_extinction_time(infected, times)
    if by_ode is not None:
        gaps = (paths - by_ode)[..., :-1]
        row["distance_from_ode"] = np.sqrt((gaps**2).mean(axis=(1, 2))).mean() / system.people
    if parameters:
        effects = influence(system.model, paths, parameters).abs().dropna()
        row["most_influential"] = effects.idxmax() if len(effects) else None
    return row


def _on_groups(system: System, by_group: np.ndarray) -> dict[str, float]:
    means = _named(system.model, ["infections"], by_group[:, -1, -1:].mean(axis=0))
    row = {name: float(mean) for name, mean in means.items()}
    deaths = deaths_of(system, by_group)
    return row if deaths is None else row | {"deaths": deaths.mean()}


def _median_extinction_time(infected: np.ndarray, times: np.ndarray) -> float:
    """NaN if half the runs were still going at the end."""
    empty_at_the_end = np.argmax(infected[:, ::-1] > 0, axis=1)
    ends = np.where(infected[:, -1] == 0, times[-empty_at_the_end], np.inf)
    median = np.median(ends)
    return median if median < np.inf else np.nan
