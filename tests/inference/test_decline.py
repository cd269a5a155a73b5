import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm
from abm.inference.decline import FALSE_ALARMS, Infectors, decline_in

GAMMA = {"distribution": "gamma", "mean": 10.8, "sd": 1.8}
VILLAGE = abm.Outbreak(
    population=188,
    contacts={"distribution": "poisson", "mean": 8},
    generation_time=GAMMA,
    duration=200,
)


@pytest.fixture(scope="module")
def village():
    return abm.simulate(VILLAGE, runs=1, seed=1).tree(0)


def words_in(figure):
    return " ".join(each.get_text() for each in figure.findobj(lambda x: hasattr(x, "get_text")))


def branching(generator, r, k, least):
    """The offspring in each generation of a chain that ended with at least so many cases."""
    while True:
        generations = [generator.negative_binomial(k, k / (k + r), 1)]
        while cases := generations[-1].sum():
            generations.append(generator.negative_binomial(k, k / (k + r), cases))
        if sum(map(len, generations)) >= least:
            return generations


def depleting(generator, people, r0):
    """The same for a Reed–Frost epidemic that reached a quarter of the people."""
    while True:
        left = people - 1
        cases = 1
        generations = []
        while cases:
            escape = math.exp(-r0 / people)
            chances = (1 - escape) * escape ** np.arange(cases)
            offspring = generator.multinomial(left, [*chances, escape**cases])[:-1]
            generations.append(offspring)
            cases = offspring.sum()
            left -= cases
        if left < 0.75 * people:
            return generations


def declines(generations):
    numbers = np.repeat(range(len(generations)), list(map(len, generations)))
    return decline_in(Infectors(numbers, np.concatenate(generations)), 1.0) is not None


def are_rare(alarms):
    return sum(alarms) <= stats.binom.isf(1e-3, len(alarms), FALSE_ALARMS)


def test_a_population_used_up_is_no_superspreading(village, cli):
    abm.save(village, "village.csv")
    printed = cli("fit", "village.csv").out
    marked = [line[0] for line in printed.splitlines() if line.endswith(", an artefact")]
    assert marked == ["R", "k"]
    assert "80% of transmission: not known" in printed
    assert "used up its population" in printed
    assert "give an early --as-of" in printed
    assert "tells you something" not in printed
    found = json.loads(cli("fit", "village.csv", "--json").out)
    assert found["k_interval"][1] < 1  # Which would pass for strong superspreading.
    assert (found["artefacts"], found["share_behind_80"]) == (True, None)
    assert found["notes"][0].startswith("R and k are artefacts")


def test_the_fall_that_is_quoted_is_that_of_the_tree(village):
    fit = abm.fit(village)
    offspring = village.offspring().to_numpy()
    generations = village.cases["generation"].to_numpy()
    first, last = fit.decline.early_generations
    early = offspring[(first <= generations) & (generations <= last)].mean()
    late = offspring[generations > last].mean()
    assert f"generations {first} to {last} infected" in fit.notes[0]
    assert f"infected {early:.3g} each and later ones {late:.3g}:" in fit.notes[0]
    assert fit.decline.by_generation[1] == offspring[generations == 1].mean()


def test_its_figure_shows_the_fall_and_claims_no_share(village):
    words = words_in(abm.plot(abm.fit(village)))
    assert "R and k are artefacts" in words
    assert "generation" in words
    assert "80%" not in words
    assert "more superspreading" not in words


@pytest.mark.parametrize("options", [{"as_of": "last"}, {"as_of": 200}, {"extra_cases": 3}])
def test_no_option_hides_it(village, options):
    assert abm.fit(village, **options).artefacts


def test_the_advice_to_fit_the_early_cases_is_sound(village):
    twentieth = village.cases["time"].sort_values().iloc[19]
    early = abm.fit(village, as_of=twentieth, generation_time=(10.8, 1.8))
    assert not early.artefacts
    assert early.R_interval[0] < 8 < early.R_interval[1]


def saved(fit, folder):
    abm.save(fit, folder / "fitted.toml")
    assert pytest.approx(fit.R) == abm.theory(folder / "fitted.toml").R
    return (folder / "fitted.toml").read_text(encoding="utf-8")


def test_its_scenario_invites_no_what_if(village, tmp_path):
    text = saved(abm.fit(village), tmp_path)
    assert "artefacts" in text.splitlines()[0]
    assert "cannot say what a vaccine" in text
    assert "Raise this" not in text


def test_nor_does_that_of_any_finished_tree(tmp_path):
    fit = abm.fit(pd.DataFrame({"infector": list("AAAB"), "infectee": list("BCDE")}))
    assert fit.artefacts is False
    assert "Raise this" not in saved(fit, tmp_path)


def test_that_of_a_growing_outbreak_does(tmp_path):
    fit = abm.fit("simulated-under-way.csv", as_of="last", generation_time=(5, 2))
    assert "Raise this" in saved(fit, tmp_path)


def test_hagelloch(public_data, cli):
    done = cli("fit", public_data / "measles_hagelloch_1861.csv", "--out", "fitted.toml")
    assert "R and k are artefacts" in done.out
    assert "R = (n − 4)/n, here 184/188, whatever the disease" in " ".join(done.out.split())
    assert "Raise this" not in Path("fitted.toml").read_text(encoding="utf-8")


def test_the_superspreading_of_sars_in_singapore_stands(public_data):
    fit = abm.fit(public_data / "outbreaktrees_edges.csv", group="sgp.2003.sars.1.00")
    assert fit.artefacts is False


def test_counts_cannot_show_it(village):
    fit = abm.fit(village.offspring().sample(frac=1, random_state=1))
    assert fit.artefacts is None
    assert "Counts alone cannot show that" in repr(fit)


def test_pairs_that_omit_the_unlinked_cases_are_no_decline():
    pairs = pd.DataFrame({"infector": range(60), "infectee": range(100, 160)})
    assert abm.fit(pairs).artefacts is False


def test_a_tree_too_large_to_shuffle_whole():
    generator = np.random.default_rng(1)
    assert declines(depleting(generator, 100_000, 1.5))
    assert not declines(branching(generator, 0.995, 0.3, 10_000))


def test_chains_that_grew_large_by_luck_seldom_raise_it():
    generator = np.random.default_rng(1)
    assert are_rare([declines(branching(generator, 0.9, 0.3, 40)) for _ in range(60)])


@pytest.mark.slow
@pytest.mark.parametrize("k", [0.1, 0.5, 1e6])
@pytest.mark.parametrize("least", [20, 150])
def test_false_alarms_in_finished_chains(k, least):
    generator = np.random.default_rng(1)
    assert are_rare([declines(branching(generator, 0.9, k, least)) for _ in range(500)])


@pytest.mark.slow
@pytest.mark.parametrize("k", [0.2, 1e6])
def test_false_alarms_in_outbreaks_under_way(k):
    growing = abm.Outbreak(
        contacts={"distribution": "negative_binomial", "mean": 1.6, "k": k},
        generation_time={"distribution": "gamma", "mean": 5, "sd": 2.5},
        index_cases=3,
        duration=30,
    )
    results = abm.simulate(growing, runs=300, seed=1)
    trees = [results.tree(run) for run in results.runs.query("size >= 30")["run"]]
    assert are_rare([abm.fit(each, as_of=30, generation_time=(5, 2.5)).artefacts for each in trees])


@pytest.mark.slow
@pytest.mark.parametrize(("people", "r0"), [(188, 8), (188, 3), (50, 8), (1000, 1.5)])
def test_nine_in_ten_used_up_populations_raise_it(people, r0):
    generator = np.random.default_rng(1)
    raised = sum(declines(depleting(generator, people, r0)) for _ in range(200))
    assert raised >= stats.binom.ppf(1e-3, 200, 0.9)
