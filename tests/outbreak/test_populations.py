"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm

POISSON = {"distribution": "poisson", "mean": 3}
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2}


def sizes(runs=2000, **keys):
    return abm.simulate(abm.Outbreak(**{"generations": 200} | keys), runs, 1).runs["size"]


def test_ten_people_give_at_most_ten_cases():
    outbreak = abm.Outbreak(population=10, contacts=50, index_cases=5)
    results = abm.simulate(outbreak, 50, 1)
    assert set(results.runs["size"]) == {10}
    assert sorted(results.tree(7).cases["id"]) == list(range(10))
    assert len(abm.OutbreakModel(outbreak).agents) == 10


def test_the_infector_is_chosen_fairly():
    results = abm.simulate(
        abm.Outbreak(population=304, contacts=2000, index_cases=4, generations=1), 8, 1
    )
    won = sum(tree.offspring()[:4] for tree in results.trees(8))
    assert stats.chisquare(won).pvalue > 1e-4


def test_reed_frost_against_a_chain_binomial_worked_out_here():
    people, q = 6, np.exp(-3 * 0.5 / 5)

    def final(susceptible, infectious):
        if not infectious:
            return np.eye(people + 1)[people - susceptible]
        chances = stats.binom.pmf(range(susceptible + 1), susceptible, 1 - q**infectious)
        return sum(chance * final(susceptible - new, new) for new, chance in enumerate(chances))

    keys = {"population": people, "contacts": POISSON, "p": 0.5}
    assert abm.theory(abm.Outbreak(**keys)).size_pmf() == pytest.approx(final(5, 1))
    assert (
        stats.chisquare(np.bincount(sizes(50_000, **keys))[1:], 50_000 * final(5, 1)[1:]).pvalue
        > 1e-4
    )


@pytest.mark.parametrize(("vaccine", "share"), [("all-or-nothing", 0.291406), ("leaky", 0.582812)])
def test_major_outbreaks_have_the_sir_final_size(vaccine, share):
    shares = (
        sizes(100, population=100_000, contacts=3, coverage=1, efficacy=0.5, vaccine=vaccine)
        / 100_000
    )
    assert stats.ttest_1samp(shares[shares > 0.1], share).pvalue > 1e-4


def test_many_index_cases_follow_the_mean_field_recursion():
    people, infected, left = 200_000, [2000.0], 198_000.0
    for _ in range(10):
        infected.append(left * -np.expm1(-1.8 * infected[-1] / people))
        left -= infected[-1]
    table = abm.simulate(
        abm.Outbreak(population=people, contacts=3, p=0.6, index_cases=2000, generations=10), 40, 1
    ).generations
    assert (abs(table["mean"] - infected) <= 5 * np.sqrt(table["variance"] / 40)).all()


def test_a_configuration_model_percolates():
    degrees, p = np.array([2, 8] * 25_000), 0.4
    u = 0.5
    for _ in range(500):
        u = 1 - p + p * (2 * u + 8 * u**7) / 10
    graph = nx.Graph(nx.configuration_model(degrees, seed=1))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    share, shares = 1 - (u**2 + u**8) / 2, sizes(60, network=graph, p=p) / len(degrees)
    assert abm.theory(abm.Outbreak(network=graph, p=p)).final_share == pytest.approx(
        share, abs=1e-3
    )
    # One drawn graph differs from the average by no more than its runs differ from each other.
    assert abs(shares[shares > 0.1].mean() - share) < 4 * shares[shares > 0.1].std()


@pytest.mark.filterwarnings("ignore")
def test_the_workplace_network_agrees_with_eon(public_data):
    import EoN

    path, rng = public_data / "network_workplace_2015_edges.csv", np.random.default_rng(1)
    graph = nx.from_pandas_edgelist(pd.read_csv(path), "i", "j")
    theirs = [
        EoN.basic_discrete_SIR(graph, 0.04, initial_infecteds=[rng.choice(list(graph))], rng=rng)[
            3
        ][-1]
        for _ in range(2000)
    ]
    assert stats.ks_2samp(theirs, sizes(20_000, network=path, p=0.04)).pvalue > 1e-4


def test_direction_text_ids_and_isolated_people(tmp_path):
    (tmp_path / "net.csv").write_text("From;To\nAnn;Bo\nBo;Cy\nDee;Bo\nEd;\n")
    outbreak = abm.Outbreak(
        network={"file": tmp_path / "net.csv", "directed": True}, index_cases=["Ann", "Ed"]
    )
    assert abm.simulate(outbreak, 1).tree(0).cases["id"].tolist() == ["Ann", "Ed", "Bo", "Cy"]
    assert sizes(1, network=tmp_path / "net.csv", index_cases=["Ann"])[0] == 4


def test_a_graph_its_edge_list_and_its_graphml_give_one_outbreak(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_graphml(graph, tmp_path / "net.graphml")
    nx.write_edgelist(graph, tmp_path / "net.txt", data=False)
    nx.to_pandas_edgelist(graph)[::-1].to_excel(tmp_path / "net.xlsx", index=False)
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "with-row-names.csv")
    for name in ("net.graphml", "net.txt", "net.xlsx", "with-row-names.csv"):
        assert sizes(network=tmp_path / name, p=0.3).equals(sizes(network=graph, p=0.3))


@pytest.mark.parametrize(
    ("text", "people"), [("a,b\nc,d\n", 4), ("a,b\n1,2\n", 2), ("Al Bo\nBo Cy\n", 3)]
)
def test_a_first_row_of_people_is_no_header(tmp_path, text, people):
    (tmp_path / "net.csv").write_text(text)
    assert abm.Outbreak(network=tmp_path / "net.csv").people == people


def test_an_adjacency_matrix_is_not_read_as_links(tmp_path):
    (tmp_path / "matrix.csv").write_text(",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n")
    with pytest.raises(abm.InputError, match="adjacency matrix"):
        abm.Outbreak(network=tmp_path / "matrix.csv")


def test_contacts_follow_the_weights():
    star = nx.Graph(
        [("hub", "a", {"hours": 1}), ("hub", "b", {"hours": 3}), ("hub", "c", {"hours": 6})]
    )
    outbreak = abm.Outbreak(
        network={"graph": star, "weight": "hours"},
        contacts=5000,
        index_cases=["hub"],
        generations=1,
    )
    met = abm.simulate(outbreak, 1, 1).tree(0, contacts=True).contacts["person"].value_counts()
    assert stats.chisquare(met[["a", "b", "c"]], [500, 1500, 3000]).pvalue > 1e-4


def test_index_cases_on_a_network_are_anybody_equally():
    results = abm.simulate(abm.Outbreak(network=nx.empty_graph(6), index_cases=3), 1, 1)
    chosen = [tuple(sorted(results.tree(run, contacts=False).index_cases)) for run in range(400)]
    counts = pd.Series(chosen).value_counts()
    assert len(counts) == 20
    assert stats.chisquare(counts).pvalue > 1e-4


def test_targeted_vaccination_takes_the_hub():
    assert set(
        sizes(network=nx.star_graph(9), index_cases=[1], coverage=0.1, vaccination="targeted")
    ) == {1}


@pytest.mark.parametrize(
    ("keys", "people", "degree"),
    [
        ({"graph": "Erdős–Rényi", "n": 50, "p": 1}, 50, 49),
        ({"graph": "watts_strogatz", "n": 50, "k": 4, "p": 0.1}, 50, 4),
        ({"graph": "barabasi_albert", "n": 50, "m": 2}, 50, 3.84),
        ({"graph": "random_regular", "n": 50, "k": 3}, 50, 3),
        ({"graph": "grid", "rows": 2, "columns": 4}, 8, 2.5),
    ],
)
def test_named_generators(keys, people, degree):
    outbreak = abm.Outbreak(network=keys)
    assert (outbreak.people, outbreak.mean_contacts) == (people, degree)


def test_each_contact_has_its_own_delay():
    tree = abm.simulate(abm.Outbreak(contacts=40, generations=2, generation_time=GAMMA), 1, 1).tree(
        0
    )
    times = tree.cases["time"].to_numpy()
    delays = (times - times[tree.parents])[1:]
    assert len(set(delays)) == 1640
    assert stats.kstest(delays, stats.gamma(6.25, scale=0.8).cdf).pvalue > 1e-4
    assert tree.cases_per_day().sum() == 1641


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
