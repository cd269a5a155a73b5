import numpy as np

import abm

TOWN = {"names": ["young", "old"], "sizes": [3000, 7000], "matrix": [[9, 3.5], [1.5, 5]]}


def in_town(name="sir", table=None, **keys):
    usual = {"initial": {"S": 9980, "I": 20}, "duration": 40, "groups": TOWN | (table or {})}
    return abm.Compartments(model=name, **usual | keys)


def ages(count):
    """A balanced table in which people mostly meet those of about their own age."""
    age = np.arange(count)
    sizes = np.linspace(2, 1, count)
    matrix = sizes * (0.2 + np.exp(-np.abs(age - age[:, None])))
    names = [f"{5 * each}-{5 * each + 4}" for each in age]
    return {"names": names, "sizes": sizes.tolist(), "matrix": matrix.tolist()}
