"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import numpy as np
import pytest
from scipy import stats

import abm

from support.populations import GAMMA


@pytest.mark.parametrize("population", [None, 500])
def test_distancing_from_generation_5_changes_nothing_until_then(population):
    free = abm.Outbreak(contacts=3, p=0.6, population=population, generations=8)
    distanced = free.replace(distancing={"reduction": 0.5, "from_generation": 5})
    one, other = (np.stack(abm.simulate(each, 200, 1).runs["cases"]) for each in (free, distanced))
    assert (one[:, :6] == other[:, :6]).all()
    assert other[:, 6].sum() < 0.7 * one[:, 6].sum()


def test_isolation_tracing_and_the_ring_keep_their_rules():
    outbreak = abm.Outbreak(
        contacts=4,
        efficacy=0.5,
        generations=5,
        index_cases=100,
        generation_time=GAMMA,
        isolation={"probability": 0.5, "delay": 6},
        tracing={"probability": 0.7, "delay": 3},
        ring_coverage=0.4,
    )
    tree = abm.simulate(outbreak, 1, 1).tree(0, contacts=True)
    cases, contacts = tree.cases.fillna({"isolated_at": np.inf}), tree.contacts
    start = np.where(tree.parents >= 0, cases["isolated_at"].to_numpy()[tree.parents], np.inf)
    by_tracing = np.where(cases["traced"], start + 3, np.inf)
    assert (
        (cases["isolated_at"] == by_tracing)
        | ((cases["isolated_at"] == cases["time"] + 6) & (cases["isolated_at"] < by_tracing))
    ).all()
    source = cases.loc[contacts["case"]].reset_index()
    assert (contacts["outcome"] == "prevented").equals(contacts["time"] >= source["isolated_at"])
    assert not cases["traced"][np.isinf(start)].any()
    assert not contacts["vaccinated"][~source["traced"]].any()
    for events, chance in [
        (cases["traced"][np.isfinite(start)], 0.7),
        (np.isfinite(cases["isolated_at"][~cases["traced"]]), 0.5),
        (contacts["vaccinated"][source["traced"]], 0.4),
    ]:
        assert stats.binomtest(events.sum(), len(events), chance).pvalue > 3e-5
