"""The columns that a compartment model's results have for each group, such as S.young.

`by_group` holds, for each run and time, a row for each compartment and then one for the infections
so far, with a column for each group.
"""

import numpy as np
import pyarrow as pa

from abm.compartments.declaration import Declaration
from abm.compartments.parameters import Compartments
from abm.compartments.system import System


def named(model: Declaration, names: list[str], values: np.ndarray) -> dict[str, np.ndarray]:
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
    return named(system.model, [*system.model.compartments, "infections"], rows)


def read_by_group(model: Compartments, chunk: pa.Table, paths: np.ndarray) -> np.ndarray:
    """From a chunk of runs, which has these `paths`. Without groups, everybody is in one."""
    if model.groups is None:
        return paths[..., None]
    columns = [
        chunk[f"{name}.{label}"].to_numpy()
        for name in [*model.compartments, "infections"]
        for label in model.groups.labels
    ]
    return np.column_stack(columns).astype(float).reshape(*paths.shape, -1)
