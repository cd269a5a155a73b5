"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import abm
from abm.studies.kinds import compartments
from abm.validation.checks import FALSE_ALARM_RATE, Validation, judge, tabulate

MODELS = {
    "si": {"beta": 0.5},
    "sir": {"contacts": 4, "p": 0.3, "gamma": 0.4},
    "sirv": {"beta": 1.5, "gamma": 0.4, "nu": 0.1},
    "seir": {"beta": 2, "sigma": 1, "gamma": 0.5},
    "seirsd": {"beta": 2, "sigma": 1, "gamma": 0.5, "mu": 0.1, "alpha": 0.5},
    "sir_births": {
        "beta": 2,
        "gamma": 0.5,
        "mu": 0.1,
        "nu": 0.25,
        "coverage": 0.4,
        "pulse": {"every": 2.5, "share": 0.3},
    },
    "booster": {
        "beta": 3,
        "gamma": 0.5,
        "mu": 0.2,
        "coverage": 0.7,
        "efficacy": 0.6,
        "delta": 0.2,
        "rho": 0.1,
        "xi": 0.3,
    },
}


def model(name, **keys):
    return abm.Compartments(
        **{"model": name, "initial": {"S": 36, "I": 4}, "duration": 6} | MODELS[name] | keys
    )


def judged(truth, claim, runs, seed):
    """Runs of one model, checked as if they were another's."""
    chunk = compartments.simulate(truth, "compiled", seed, range(runs), None)
    checks = compartments.digest(
        claim, compartments.plan(claim, "compiled", runs), seed, [chunk]
    ).checks
    return Validation(judge(tabulate(checks)))


@pytest.mark.parametrize("name", MODELS)
def test_mesa_and_compiled_agree_in_distribution(name):
    on_mesa, compiled = (
        abm.simulate(model(name), runs, 1, engine=engine, workers=1)
        for engine, runs in [("mesa", 400), ("compiled", 4000)]
    )
    assert on_mesa.validation.passed
    assert compiled.validation.passed
    columns = [*model(name).compartments, "infections"]
    for time in (2, 6):
        one, other = (results.runs.query(f"time == {time}") for results in (on_mesa, compiled))
        assert stats.ks_2samp(one[columns], other[columns], method="asymp").pvalue.min() > 1e-4 / 12


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_long_step_biases_nothing(engine):
    # Of two people, the other is infected before the first recovers with chance (β/2)/(β/2 + γ).
    pair = abm.Compartments(
        model="sir", beta=3, gamma=1, initial={"S": 1, "I": 1}, duration=100, step=100
    )
    escaped = abm.simulate(pair, 3000, 1, engine=engine, workers=1).runs.query("time == 100")["S"]
    assert stats.binomtest(escaped.sum(), 3000, 0.4).pvalue > 1e-4


def test_the_distance_from_the_ode_falls_as_one_over_root_n():
    people, runs, distances = 10 ** np.arange(3, 7), 16, []
    for n in people:
        sir = model("sir", initial={"S": 0.95, "I": 0.05}, population=n, duration=20)
        exact = abm.simulate(sir).trajectories["S"].to_numpy()
        paths = abm.simulate(sir, runs, 1, engine="compiled").runs["S"].to_numpy().reshape(runs, -1)
        distances += np.sqrt((((paths - exact) / n) ** 2).mean(axis=1)).tolist()
    line = stats.linregress(np.log(people).repeat(runs), np.log(distances))
    assert abs(line.slope + 0.5) < 4.2 * line.stderr < 0.15


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("name", ["sirv", "seirsd", "booster"])
def test_every_person_is_accounted_for(engine, name):
    pulsed = model(name, pulse={"every": 1, "share": 0.3})
    people = abm.simulate(pulsed, 20, 1, engine=engine).runs[list(pulsed.compartments)]
    assert (people >= 0).all(axis=None)
    assert set(people.sum(axis=1)) == {40}


def test_nobody_is_vaccinated_twice():
    vaccinations = []

    class Counted(abm.Individual):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "compartment" and self.state == "V":
                vaccinations.append(self.unique_id)

    pulsed = model("sirv", population=500, pulse={"every": 1, "share": 0.3})
    final = abm.simulate(pulsed, 1, 1, agent=Counted).runs.iloc[-1]
    assert len(vaccinations) == len(set(vaccinations)) == final["V"] > 0
    all_at_once = abm.simulate(
        pulsed, 1, 1, engine="compiled", beta=0, nu=0, pulse={"every": 1, "share": 1}
    )
    assert all_at_once.runs["V"].tolist() == [0] + [450] * 6


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_the_tree_has_every_infection_and_reinfection(engine):
    results = abm.simulate(model("seirsd", duration=25, population=200), 2, 1, engine=engine)
    tree = results.tree(1)
    cases, times = tree.cases, tree.cases["time"].to_numpy()
    assert [(times <= time).sum() - 20 for time in range(26)] == results.runs.query("run == 1")[
        "infections"
    ].tolist()
    assert len(tree.index_cases) == 20
    assert cases["person"].duplicated().any()
    assert nx.is_branching(tree.to_networkx())
    # An infector's own infection came before, and their next one after.
    next_time = cases.groupby("person")["time"].shift(-1).fillna(np.inf).to_numpy()
    assert ((times[tree.parents] < times) & (times < next_time[tree.parents]))[20:].all()


@pytest.mark.parametrize(
    "right",
    [
        model("sir", initial={"S": 4999, "I": 1}, duration=40),
        model("booster", population=200),
        model("sir_births", population=200, nu=10, duration=3),
        model("sir_births", population=2000, step=0.5),
    ],
    ids=["one case at first", "small", "growing", "pulses"],
)
def test_right_agents_fail_no_more_often_than_stated(right):
    reports = [judged(right, right, 5, seed) for seed in range(200)]
    smallest = np.array([report.checks["p_value"].min() * report.made for report in reports])
    for rate in (FALSE_ALARM_RATE, 0.05, 0.3):
        assert (smallest < rate).sum() <= stats.binom.isf(1e-4, 200, rate)


@pytest.mark.parametrize("rate", ["beta", "sigma", "gamma", "mu", "alpha"])
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_rate_5_per_cent_off_is_caught_in_the_paths_alone(rate, factor):
    claim = model("seirsd", initial={"S": 19_997, "I": 3}, duration=30, step=0.5)
    failures = judged(
        claim.replace(**{rate: factor * MODELS["seirsd"][rate]}), claim, 10, 1
    ).failures
    assert failures["check"].str.startswith("change in").any()


def test_an_agent_that_transmits_5_per_cent_less_is_caught_by_its_flow():
    class Careful(abm.Individual):
        def transmits(self, other, p):
            return super().transmits(other, 0.95 * p)

    failures = abm.simulate(
        model("si", population=10_000, duration=14), 5, 1, agent=Careful
    ).validation.failures
    assert "flow S → I" in set(failures["check"])


def test_extinction_comes_sooner_with_coverage_and_in_small_populations():
    summary = abm.simulate(
        "extinction-time", sweep={"coverage": [0.6, 1], "population": [500, 4000]}
    ).summary
    times = summary.set_index(["coverage", "population"])["median_extinction_time"]
    assert times[1, 500] < times[0.6, 500] < times[0.6, 4000]
