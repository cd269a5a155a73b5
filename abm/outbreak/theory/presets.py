"""What a disease preset leaves out."""

from abm.core.distributions import Distribution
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
