"""What theory says in words of presets, groups and households."""

from collections.abc import Mapping

import pandas as pd

from abm.core.distributions import Distribution
from abm.core.wording import format_number
from abm.outbreak.diseases import CAVEATS, r0_of
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.branching import Branching

STRONG_SUPERSPREADING = 0.1
"""A dispersion k at which a tenth of the cases cause most infections."""


def caveats(disease: str) -> list[str]:
    k = STRONG_SUPERSPREADING
    dispersed = Distribution(distribution="negative_binomial", mean=r0_of(disease), k=k)
    as_it_is = Branching(Outbreak(disease=disease)).extinction_probability
    otherwise = Branching(Outbreak(contacts=dispersed)).extinction_probability
    chance = f"{as_it_is:.1%}" if as_it_is >= 0.001 else "under 0.1%"
    no_superspreading = (
        f"The {disease} preset has Poisson contacts, and so no superspreading. With no vaccine or "
        f"control, one case's outbreak dies out {chance} of the time. If a few cases did most of "
        f"the spreading (dispersion k = {k}), {otherwise:.0%} would."
    )
    return [no_superspreading, *CAVEATS.get(disease, [])]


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
