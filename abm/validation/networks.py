"""Outbreaks by generation on any network, against the chain binomial.

Given the generations so far, somebody with m infectious neighbours escapes with probability
(1 - p)^m, whatever becomes of the others.
"""

import numpy as np
import pandas as pd

from abm.core.scope import Scope
from abm.outbreak import scopes
from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork
from abm.outbreak.theory.effective import effective
from abm.outbreak.theory.large_population import over_vaccination
from abm.validation.checks import THEORY, Check
from abm.validation.rates import coverage_by_degree, decided
from abm.validation.sample import TreeSample

SUBJECT = "chain binomial"
SCOPE = scopes.TRANSMISSION | scopes.VACCINE | scopes.NETWORK | scopes.DISTANCING
SCOPE |= Scope("incubation", "asymptomatic", "around_onset")


def check_network(sample: TreeSample) -> list[Check]:
    outbreak = sample.outbreak
    network = outbreak.host_population
    if not (isinstance(network, OnNetwork) and SCOPE.covers(effective(outbreak))):
        return []
    exposed = _exposures(sample, network)
    rows = sample.case_rows(exposed["identity"].to_numpy())
    infected_in = np.append(sample.generations, np.inf)[rows]
    was_well = infected_in > exposed["generation"].to_numpy()
    fell = infected_in == exposed["generation"].to_numpy() + 1
    risk = _risks(outbreak, network, exposed)
    by_several = was_well & (exposed["neighbours"].to_numpy() > 1)
    checks = [
        *decided(SUBJECT, was_well, fell, risk, transmits=True),
        *decided(f"{SUBJECT}, with several infectious neighbours", by_several, fell, risk),
    ]
    return [check._replace(against=THEORY) for check in checks]


def _exposures(sample: TreeSample, network: OnNetwork) -> pd.DataFrame:
    """For each person's `identity` and each `generation`, their infectious `neighbours` if any."""
    infectious = np.flatnonzero(sample.followed_until == np.inf)
    links = network.graph.links[sample.cases.person[infectious]].tocoo()
    cases = infectious[links.row]
    identity = sample.identities(sample.cases.run[cases], links.col)
    meetings = pd.DataFrame({"identity": identity, "generation": sample.generations[cases]})
    return meetings.groupby(["identity", "generation"]).size().reset_index(name="neighbours")


def _risks(outbreak: Outbreak, network: OnNetwork, exposed: pd.DataFrame) -> np.ndarray:
    """Whoever has escaped before is more likely to be protected."""
    p = np.full(len(exposed), outbreak.p)
    if distancing := outbreak.distancing:
        p[exposed["generation"] >= distancing.from_generation] *= 1 - distancing.reduction
    coverage = coverage_by_degree(outbreak, network)[exposed["identity"] % network.size]

    def escapes_now(share: float) -> np.ndarray:
        return (1 - p * share) ** exposed["neighbours"].to_numpy()

    def escaped_before(share: float) -> np.ndarray:
        so_far = pd.Series(escapes_now(share)).groupby(exposed["identity"]).cumprod()
        return so_far.groupby(exposed["identity"]).shift(fill_value=1).to_numpy()

    before = over_vaccination(outbreak, coverage, escaped_before)
    after = over_vaccination(outbreak, coverage, lambda s: escaped_before(s) * escapes_now(s))
    return 1 - after / np.maximum(before, 1e-300)
