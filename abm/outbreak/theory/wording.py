"""What theory says in words of groups and households."""

from collections.abc import Mapping

import pandas as pd

from abm.core.wording import format_number
from abm.outbreak.parameters import Outbreak

LARGEST_PRINTED = 8
OF_A_GROUP = {"final_share": "final share", "extinction_probability": "dies out from one case"}


def remarks_on_mixing(outbreak: Outbreak) -> list[str]:
    """What a reader of any of its results should know."""
    remarks = outbreak.groups.remarks() if outbreak.groups else []
    if outbreak.groups and outbreak.households:
        remarks.append("Households are filled without regard to group.")
    return remarks


def lines_by_group(groups: pd.DataFrame) -> list[str]:
    lines = []
    for name, row in groups.set_index("name").dropna(how="all").iterrows():
        known = [f"{OF_A_GROUP[key]} {format_number(value)}" for key, value in row.dropna().items()]
        lines.append(f"{name}: {', '.join(known)}")
    return lines


def lines_by_household(pmfs: Mapping[int, list[float]]) -> list[str]:
    return [
        f"One case in a household of {size} leads to 0 to {size - 1} more there with chances "
        f"{', '.join(format_number(chance, 3) for chance in chances)}."
        for size, chances in pmfs.items()
        if 1 < size <= LARGEST_PRINTED
    ]
