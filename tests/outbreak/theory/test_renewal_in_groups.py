import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import abm

from support.groups import TOWN

EXPONENTIAL = {"distribution": "exponential", "mean": 5}
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
SUSCEPTIBILITY = np.array([0.6, 1])
AGES = abm.Outbreak(
    groups=TOWN | {"susceptibility": SUSCEPTIBILITY.tolist()},
    p=0.4,
    coverage=[0.1, 0.6],
    efficacy=[0.9, 0.5],
    index_cases={"young": 150, "old": 20},
    generation_time=EXPONENTIAL,
    distancing={"reduction": 0.6, "start": 10, "stop": 20},
    imports=[{"rate": 3, "group": "old"}, {"rate": 2, "start": 5}],
    duration=60,
)


@pytest.mark.parametrize("vaccine", ["leaky", "all-or-nothing"])
def test_exponential_times_give_the_sir_ode_in_groups(vaccine):
    people = np.array([30_000, 70_000])
    coverage = np.array([0.1, 0.6])
    efficacy = np.array([0.9, 0.5])
    defended = coverage if vaccine == "leaky" else coverage * efficacy
    through = 1 - efficacy if vaccine == "leaky" else 0

    def change(time, state):
        bare, vaccinated, ill = state.reshape(3, 2)
        contacts = np.array(TOWN["matrix"]) * (0.4 if 10 <= time < 20 else 1)
        force = (0.4 * SUSCEPTIBILITY * (ill / 5 @ contacts) + [0, 3]) / people
        force += 2 / people.sum() * (time >= 5)
        new = force * np.array([bare, through * vaccinated])
        return np.ravel([*-new, new.sum(axis=0) - ill / 5])

    well = people - [150, 20]
    start = np.ravel([well * (1 - defended), well * defended, [150, 20]])
    path = integrate.solve_ivp(change, (0, 60), start, t_eval=range(61), rtol=1e-11, max_step=0.5).y
    known = abm.theory(AGES, population=100_000, vaccine=vaccine)
    expected = -np.diff(path[:2] + path[2:4]).T
    assert known.incidence_by_group.to_numpy()[1:] == approx(expected, rel=1e-4)
    assert known.incidence["incidence"].to_numpy()[1:] == approx(expected.sum(axis=1), rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"generation_time": GAMMA, "incubation": GAMMA, "isolation": {"probability": 0.7}},
        {"incubation": GAMMA, "around_onset": {"presymptomatic": 0.4, "scale": 3}, "p": 0.25},
        {"generation_time": 4, "isolation": {"probability": 0.7, "delay": EXPONENTIAL}},
        {"generation_time": 2.5, "imports": {"at": 3, "cases": 30, "group": "old"}, "p": 0.25},
    ],
)
def test_the_mean_of_many_runs_is_the_exact_one(keys):
    outbreak = AGES.replace(index_cases=20, duration=16, step=4, **keys)
    results = abm.simulate(outbreak, 3000, 1)
    table = results.trajectories
    error = results.to_array().std(axis=0) / 3000**0.5
    assert (abs(table["incidence"] - table["incidence_exact"]) <= 4 * error + 1e-9).all()
    # The imports are Poisson, or less variable than that.
    error = np.sqrt(table["imported_exact"] / 3000)
    assert (abs(table["imported"] - table["imported_exact"]) <= 4 * error).all()
    sizes = results.runs[["size.young", "size.old"]]
    expected = abm.theory(outbreak).incidence_by_group.sum().to_numpy() + np.array([6, 14])
    assert (abs(sizes.mean() - expected) <= 4 * sizes.sem()).all()


@pytest.mark.parametrize("time", [GAMMA, 3])
def test_groups_that_are_alike_are_one(time):
    keys = {
        "p": 0.5,
        "population": 9000,
        "index_cases": 90,
        "generation_time": time,
        "duration": 50,
    }
    alike = abm.Outbreak(groups=TOWN | {"matrix": [[1.2, 2.8]] * 2}, **keys)
    one = abm.Outbreak(contacts={"distribution": "poisson", "mean": 4}, **keys)
    assert abm.theory(alike).incidence.to_numpy() == approx(abm.theory(one).incidence.to_numpy())
    assert abm.theory(alike).mean_until == abm.theory(one).mean_until == np.inf


def test_many_index_cases_do_not_settle_when_another_town_takes_off():
    towns = {"names": ["here", "there"], "sizes": [1, 1], "matrix": [[2, 1e-4], [1e-4, 2]]}
    outbreak = abm.Outbreak(groups=towns, population=100_000, generation_time=GAMMA, duration=99)
    assert abm.theory(outbreak, index_cases={"here": 500}).mean_until == -np.inf
    assert abm.theory(outbreak, index_cases=[250, 250]).mean_until == np.inf


def test_dying_out_with_imports_into_a_group():
    imports = [{"at": 1, "cases": 2, "group": "old"}, {"rate": 0.5, "stop": 2}]
    outbreak = AGES.replace(index_cases={"old": 1}, distancing=None, imports=imports, max_cases=150)
    chance = abm.theory(outbreak).extinction_probability
    ended = (abm.simulate(outbreak, 4000, 1, duration=500).runs["outcome"] == "extinct").mean()
    assert ended == approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 4000))
