import networkx as nx
import numpy as np
import pytest

import abm


@pytest.mark.parametrize("engine", ["compiled", "counts"])
@pytest.mark.parametrize(("contacts", "p"), [(36, 0.5), (10_000, 1), (10_000, 0.05)])
def test_an_explosion_is_capped_and_no_biased_mean_is_shown(engine, contacts, p):
    results = abm.simulate(abm.Outbreak(contacts=contacts, p=p), 10, 1, engine=engine)
    runs, table = results.runs, results.generations
    assert set(runs["outcome"]) == {"capped"}
    assert runs["size"].tolist() == [sum(map(int, cases)) for cases in runs["cases"]]
    assert all(cases.min() > 0 for cases in runs["cases"])
    shown = table.dropna(subset="mean")
    assert 1 < len(shown) < 20
    assert (
        abs(shown["mean"] - shown["mean_exact"]) <= 5 * np.sqrt(shown["variance_exact"] / 10)
    ).all()
    assert (table["extinct"] == 0).all()
    assert np.isnan(results.summary["mean_size"][0])
    assert results.validation.passed


def test_a_run_stops_after_the_generation_that_reaches_the_cap():
    for engine in ("mesa", "compiled", "counts"):
        runs = abm.simulate(abm.Outbreak(contacts=10, max_cases=200), 1, 1, engine=engine).runs
        assert (runs["cases"][0].tolist(), runs["outcome"][0]) == ([1, 10, 100, 1000], "capped")


def test_a_low_cap_hides_the_extinct_share_too():
    results = abm.simulate(abm.Outbreak(contacts=3, p=0.4, max_cases=10), 2000, 1)
    assert np.isnan(results.generations["extinct"][20])
    assert results.validation.passed


def test_burning_through_a_town_is_not_containment():
    assert (
        abm.simulate(abm.Outbreak(population=100, contacts=20), 10, 1).summary["contained"][0] == 0
    )


@pytest.mark.parametrize("vaccine", ["all-or-nothing", "leaky"])
def test_nor_is_burning_through_its_few_unvaccinated(vaccine):
    measles = abm.Outbreak(
        disease="measles", coverage=0.88, population=100_000, generations=300, vaccine=vaccine
    )
    dies_out = 0.2676  # The root of q = exp(1.8 (q - 1)).
    contained = abm.simulate(measles, 400, 1).summary["contained"][0]
    assert contained == pytest.approx(dies_out, abs=4 * (dies_out * (1 - dies_out) / 400) ** 0.5)


def test_nor_is_burning_through_all_whom_links_lead_to():
    village = nx.disjoint_union(nx.complete_graph(30), nx.empty_graph(1000))
    assert abm.simulate(abm.Outbreak(network=village, index_cases=[0]), 3).summary.contained[0] == 0
    anywhere = abm.simulate(abm.Outbreak(network=village), 500, 1)
    assert anywhere.summary["contained"][0] == (anywhere.runs["size"] == 1).mean() < 1
