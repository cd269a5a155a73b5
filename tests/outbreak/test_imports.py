"""Infections from outside. That the engines agree on them is in `engines/test_compiled.py`."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import abm
from abm.studies.kinds import kind_of
from abm.studies.kinds.kind import Job
from abm.views.presenters import presenter_of

EXPONENTIAL = {"distribution": "exponential", "mean": 5}
GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2.5}
GROUPS = {"names": ["young", "old"], "sizes": [3, 7], "matrix": [[1, 0.7], [0.3, 0.5]]}
MIXED = [{"rate": 2, "start": 3.3, "stop": 25.6}, {"at": 10, "cases": 30}, {"at": 20.4, "cases": 9}]
RARE = 1e-4
"""The chance that a right simulation fails one of these comparisons."""
SURE = stats.norm.isf(RARE / 2)


def outbreak(imports, r=0.8, **keys):
    usual = {"generation_time": GAMMA, "index_cases": 0, "duration": 40}
    usual["contacts"] = {"distribution": "poisson", "mean": r}
    given = {key: value for key, value in (usual | keys).items() if value is not None}
    return abm.Outbreak(imports=imports, **given)


def cases_of(model, runs=1, **keys):
    results = abm.simulate(model, runs, 1, workers=1, **keys)
    return [results.tree(run, contacts=False).cases for run in range(runs)]


# The rule


def test_arrivals_at_a_rate_are_a_poisson_process_between_their_dates():
    model = outbreak({"rate": 3, "start": 10, "stop": 30}, r=0)
    sizes = abm.simulate(model, 4000, 1).runs["size"]
    assert abs(sizes.mean() - 60) < SURE * math.sqrt(60 / 4000)
    assert abs(sizes.var() - 60) < SURE * math.sqrt((60 + 2 * 60**2) / 4000)
    times = np.concatenate([cases["time"] for cases in cases_of(model, 40)])
    assert stats.kstest(times, stats.uniform(10, 20).cdf).pvalue > RARE


def test_a_batch_comes_at_its_time_as_roots_of_the_tree():
    (cases,) = cases_of(outbreak({"at": 7.5, "cases": 12}, index_cases=2))
    imported = cases.query("imported")
    assert imported["time"].tolist() == [7.5] * 12
    assert imported["infector"].isna().all()
    assert (imported["generation"] == 0).all()
    assert cases["infector"].isna().sum() == 14


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_they_count_in_incidence_and_index_cases_do_not(engine):
    model = outbreak([{"at": 0, "cases": 3}, {"at": 2, "cases": 5}], r=0, index_cases=4, duration=3)
    results = abm.simulate(model, 2, 1, engine=engine)
    assert results.trajectories["incidence"].tolist() == [3, 0, 5, 0]
    assert results.series("imported", runs=1)["value"].tolist() == [3, 0, 5, 0]
    assert results.summary[["mean_size", "imported"]].iloc[0].tolist() == [12, 8]


@pytest.mark.parametrize(
    ("vaccine", "escapes"),
    [
        ("all-or-nothing", 0.3 + 0.7 * 0.99**150),
        ("leaky", 0.5 * 0.996**150 + 0.5 * 0.99**150),
    ],
)
def test_the_immune_and_the_protected_are_not_infected(vaccine, escapes):
    keys = {"population": 100, "coverage": 0.5, "efficacy": 0.6, "vaccine": vaccine}
    sizes = abm.simulate(outbreak({"at": 1, "cases": 150}, r=0, **keys), 3000, 1).runs["size"]
    assert abs(sizes.mean() - 100 * (1 - escapes)) < SURE * sizes.sem()


@pytest.mark.parametrize("population", [None, 10**6])
@pytest.mark.parametrize(("group", "share"), [(None, 0.7), ("OLD", 1), ("young", 0)])
def test_they_are_of_their_group_or_else_of_anybody(group, share, population):
    imports = {"at": 1, "cases": 2000, "group": group}
    model = outbreak(imports, contacts=None, groups=GROUPS, p=0, population=population)
    (cases,) = cases_of(model)
    assert stats.binomtest((cases["in_group"] == "old").sum(), len(cases), share).pvalue > RARE


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize(
    ("imports", "outcome"),
    [
        ({"rate": 1e-6}, "ongoing"),
        ({"at": 41, "cases": 1}, "ongoing"),
        ({"rate": 5, "stop": 60}, "ongoing"),
        ({"rate": 5, "stop": 40}, "extinct"),
        ({"at": 40, "cases": 1}, "extinct"),
        ({"rate": 0}, "extinct"),
    ],
)
@pytest.mark.filterwarnings("ignore:imports from time")
def test_a_run_is_not_extinct_while_any_are_to_come(imports, outcome, engine):
    runs = abm.simulate(outbreak(imports, r=0), 3, 1, engine=engine).runs
    assert set(runs["outcome"]) == {outcome}


def test_a_ban_or_a_longer_run_changes_nothing_before_it():
    (longest,) = cases_of(outbreak({"rate": 1}, duration=80))
    for other in [outbreak({"rate": 1, "stop": 30}), outbreak({"rate": 1}, duration=30)]:
        (cases,) = cases_of(other)
        assert len(cases.query("time < 30")) > 30
        assert cases.query("time < 30")["time"].equals(longest.query("time < 30")["time"])


def test_a_users_code_sees_them():
    class Screened(abm.Person):
        def resists(self, contact):
            return contact.case is None and contact.time > 20

    class Register(abm.Control):
        def on_infection(self, case):
            case.from_abroad = case.imported and case.infection is None

        def on_contact(self, contact):
            assert contact.case.generation is not None

    (cases,) = cases_of(outbreak({"rate": 1}), agent=Screened, controls=[Register()])
    assert cases["from_abroad"].equals(cases["imported"])
    assert 15 < cases.query("imported")["time"].max() <= 20 < cases["time"].max()


@pytest.mark.parametrize("population", [None, 400])
def test_a_blocked_arrival_is_the_root_of_an_averted_branch(population):
    model = outbreak({"rate": 1}, r=1.1, population=population, coverage=0.5)
    tree = abm.simulate(model, 1, 1).tree(0, averted=True, contacts=True)
    (unvaccinated,) = cases_of(model.replace(coverage=0))
    blocked = tree.cases.query("averted and imported")
    assert len(tree.cases) == len(unvaccinated)
    assert set(blocked["spared_by"]) == {"vaccine"}
    assert set(blocked["id"]) <= set(tree.spared()["id"])
    assert not set(blocked["id"]) & set(tree.index_cases)
    assert tree.contacts["case"].isin(tree.cases.query("not averted")["id"]).all()
    assert (tree.contacts["outcome"] == "infected").sum() == tree.size - len(tree.index_cases)


@pytest.mark.parametrize("suffix", ["csv", "json", "graphml"])
def test_such_a_tree_is_read_back(suffix, tmp_path):
    tree = abm.simulate(outbreak({"rate": 1}, coverage=0.5), 1, 1).tree(0, averted=True)
    assert len(tree.cases.query("averted and imported"))
    abm.save(tree, tmp_path / f"tree.{suffix}")
    assert abm.read_tree(tmp_path / f"tree.{suffix}").size == tree.size


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_ban_may_be_from_the_first_day(engine):
    model = outbreak({"rate": 1, "stop": 10})
    results = abm.simulate(model, 20, 1, engine=engine, sweep={"imports.stop": [0, 10]})
    assert (results.summary["imported"] > 0).tolist() == [False, True]


def test_those_after_the_duration_get_a_warning():
    with pytest.warns(abm.InputWarning, match="from time 90 come after the duration"):
        outbreak({"at": 90, "cases": 2})


# Theory


def test_the_reference_values():
    model = outbreak({"rate": 2}, generation_time=EXPONENTIAL, duration=100)
    assert abm.theory(model).incidence["cases"].iloc[-1] == pytest.approx(803.663, abs=5e-4)
    late = abm.theory(model.replace(duration=400)).incidence.iloc[-1]
    assert late[["incidence", "imported"]].tolist() == pytest.approx([10, 2], rel=1e-4)


def test_in_a_town_it_is_the_sir_equations_with_a_force_from_outside():
    def change(time, state):
        susceptible, infectious = state
        infections = (0.3 * infectious + 20 * (time >= 10)) * susceptible / 10**5
        return [-infections, infections - 0.2 * infectious]

    keys = {"generation_time": EXPONENTIAL, "population": 10**5, "duration": 120}
    known = abm.theory(outbreak({"rate": 20, "start": 10}, r=1.5, **keys)).incidence
    ode = integrate.solve_ivp(change, (0, 120), [10**5, 0], t_eval=known["time"], max_step=0.05)
    assert known["cases"].tolist() == pytest.approx(10**5 - ode.y[0], rel=2e-3, abs=0.5)


SHAPES = {
    "gamma": {"coverage": 0.3, "efficacy": 0.6, "index_cases": 2},
    "slow": {"generation_time": {"distribution": "gamma", "mean": 40, "sd": 20}, "duration": 60.5},
    "around onset": {
        "generation_time": None,
        "incubation": GAMMA,
        "around_onset": {"presymptomatic": 0.4, "scale": 3},
    },
    "controlled": {
        "distancing": {"reduction": 0.5, "start": 9, "stop": 21},
        "isolation": {"probability": 0.5, "delay": 4},
    },
    "fixed": {"generation_time": 3, "index_cases": 2},
    "fixed and short": {"generation_time": 1, "step": 3},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_mean_of_the_runs_is_theorys(shape):
    results = abm.simulate(outbreak(MIXED, **SHAPES[shape]), 4000, 1)
    for measure in ["incidence", "imported"]:
        error = results.series(measure).groupby("time")["value"].sem().to_numpy()
        gap = results.trajectories.eval(f"{measure} - {measure}_exact").abs()
        assert (gap <= stats.norm.isf(RARE / len(gap)) * error + 1e-9).all()
    assert results.validation.passed
    assert results.validation.against == "theory"


def test_the_chance_that_no_arrival_starts_an_epidemic():
    q = optimize.brentq(lambda s: math.exp(1.5 * (s - 1)) - s, 0, 0.9)
    imports = [{"rate": 0.1, "stop": 5}, {"at": 3, "cases": 1}]
    model = outbreak(imports, r=2, coverage=0.25, duration=1000, step=10, max_cases=200)
    chance = abm.theory(model).extinction_probability
    assert chance == pytest.approx(math.exp(-0.5 * 0.75 * (1 - q)) * (1 - 0.75 * (1 - q)))
    extinct = (abm.simulate(model, 5000, 1).runs["outcome"] == "extinct").sum()
    assert stats.binomtest(extinct, 5000, chance).pvalue > RARE


def test_theory_gives_nothing_where_it_does_not_apply():
    known = abm.theory(outbreak({"rate": 1}, r=2, population=1000, generation_time=2.7))
    assert known.R == 2
    assert (known.extinction_probability, known.final_share, known.incidence) == (None,) * 3
    assert "never stop" in repr(known)
    assert "does not fit the step" in repr(known)


@pytest.mark.parametrize("population", [None, 3000])
@pytest.mark.parametrize(
    ("wrong", "noticed_by"),
    [({"imports": {"rate": 1.1}}, "imported infections"), ({"p": 0.95}, "renewal equation")],
)
def test_the_check_notices_wrong_runs(wrong, noticed_by, population):
    model = outbreak({"rate": 1}, r=1.5, population=population)
    kind = kind_of("outbreak", has_duration=True)

    def failures(simulated):
        runs = kind.simulate(Job(simulated, "compiled", 1), range(400))
        checks = kind.summarise(Job(model, "compiled", 1), [runs]).checks
        return {check.check.split(",")[0] for check in checks if check.p_value < RARE}

    assert not failures(model)
    assert noticed_by in failures(model.replace(**wrong))


def test_no_check_of_groups_or_households_takes_them_for_local_cases():
    keys = {"population": 3000, "households": {"size": 3, "p": 0.1}, "duration": 300, "p": 0.3}
    model = outbreak({"at": 1, "cases": 20}, contacts=None, groups=GROUPS, **keys)
    assert abm.simulate(model, 200, 1).validation.passed


# What is shown


def said_of(model):
    presenter = presenter_of(abm.simulate(model, 30, 1))
    return " ".join(presenter.findings() + presenter.remarks())


def test_only_an_epidemic_is_said_to_peak():
    keys = {"population": 5000, "duration": 150}
    assert "peak" not in said_of(outbreak({"rate": 1}, **keys))
    assert "peaked" in said_of(outbreak({"rate": 1}, r=2, **keys))


def test_no_size_is_called_small():
    said = said_of(outbreak({"at": 10, "cases": 50}, population=1000, duration=200))
    assert "small" not in said
    assert "had ended by then" in said


def test_a_star_marks_each_in_the_tree():
    tree = abm.simulate(outbreak({"rate": 0.3}, index_cases=1), 1, 1).tree(0)
    figure = abm.plot(tree)
    assert "imported from outside" in [text.get_text() for text in figure.legends[0].get_texts()]
    times = [sorted(each.get_offsets()[:, 0]) for each in figure.axes[0].collections]
    assert tree.cases.query("imported")["time"].tolist() in times


def test_runs_with_no_case_have_a_report_and_no_picture(tmp_path):
    results = abm.simulate(outbreak({"rate": 0.02}), 12, 1, out=tmp_path / "rare")
    assert "with no case at all" in (tmp_path / "rare" / "report.html").read_text("utf-8")
    empty = results.tree(results.runs["size"].idxmin())
    assert (empty.size, len(empty.cases_per_day())) == (0, 0)
    with pytest.raises(abm.InputError, match="nothing to draw"):
        abm.plot(empty)


@pytest.mark.parametrize(
    ("imports", "keys", "message"),
    [
        ({"rate": -1}, {}, "imports.rate = -1: must not be negative"),
        ([{"rate": 1}, {"rate": -1}], {}, "imports.1.rate = -1: must not be negative"),
        ({"rate": 1}, {"duration": None}, "imports need duration"),
        ({"rate": 1, "group": "old"}, {}, r"imports.group needs a \[groups\] table"),
        (
            {"rate": 1, "group": "yuong"},
            {"contacts": None, "groups": GROUPS},
            "imports.group: unknown group 'yuong'. Did you mean 'young'",
        ),
        (
            {"rate": 1},
            {"contacts": None, "groups": {"matrix": GROUPS["matrix"], "balance": False}},
            "say which group the imports are of",
        ),
        ({"rate": 1e5}, {}, "4,000,000 infections in a run, over the limit of 1,000,000"),
        ([{"rate": 1}] * 1001, {}, "limit of 1,000 entries"),
        ({"at": 3}, {}, "imports needs either rate, .* or at and cases"),
        ([{"rate": 1, "cases": 2}], {}, "imports.0 needs either rate"),
        ({"rate": 1, "start": 5, "stop": 4}, {}, "imports.stop = 4 must not be before 5"),
        (0.5, {}, "imports = 0.5: must be a table"),
        (None, {}, "index_cases .* at least 1, unless there are imports"),
    ],
)
def test_one_clear_message(imports, keys, message):
    with pytest.raises(abm.InputError, match=message):
        outbreak(imports, **keys)
