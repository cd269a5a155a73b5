"""Each statistical bound here is passed by chance with probability 1e-4 or less."""

import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import abm
from abm.compartments.system import System

from support.groups import TOWN, ages, in_town
from support.individuals import MODELS, model
from support.judging import judged

ENGINES = ["ode", "difference", "mesa", "compiled"]
SEIRSD = {"beta": 1.2, "sigma": 1, "gamma": 0.4, "alpha": 0.05}


def run(given, engine="ode", runs=None, **options):
    return abm.simulate(given, runs, 1, engine=engine, **options)


def test_the_equations_are_those_written_out_by_hand():
    sizes = np.array(TOWN["sizes"])
    contacts = np.array(TOWN["matrix"]) / max(abs(np.linalg.eigvals(TOWN["matrix"])))
    susceptibility = np.array([0.6, 1])
    mu = np.array([0.001, 0.05])

    def slopes(_, state):
        s, e, i, r, _, _ = state.reshape(6, 2)
        new = 1.2 * susceptibility * s * (contacts @ (i / sizes))
        return np.ravel(
            [0.05 * r - new, new - e, e - (0.4 + mu) * i, 0.4 * i - 0.05 * r, mu * i, new]
        )

    start = [2980, 7000, 0, 0, 20, 0, *[0] * 6]
    end = integrate.solve_ivp(slopes, (0, 40), start, rtol=1e-10, atol=1e-10).y[:, -1]
    given = in_town(
        "seirsd",
        {"susceptibility": susceptibility},
        initial={"S": 9980, "I": {"young": 20}},
        mu={"Old": 0.05, "young": 0.001},
        **SEIRSD,
    )
    columns = [f"{name}.{group}" for name in "SEIRD" for group in TOWN["names"]]
    for engine, step, within in [("ode", 1, 1e-7), ("difference", 0.005, 5e-3)]:
        results = run(given.replace(step=step), engine)
        last = results.trajectories.iloc[-1]
        summary = results.summary.iloc[0]
        assert last[columns].tolist() == pytest.approx(end[:10], rel=within)
        assert last["S"] == pytest.approx(end[:2].sum(), rel=within)
        infections = summary[["infections.young", "infections.old", "infections"]].tolist()
        assert infections == pytest.approx([*end[10:], end[10:].sum()], rel=within)
        assert summary["deaths"] == pytest.approx(end[8:10].sum(), rel=within)


@pytest.mark.parametrize("engine", ENGINES)
def test_one_group_is_the_model_without(engine):
    plain = model("booster", stages={"I": 2}, step=0.25)
    without = run(plain, engine, 3).runs
    with_one = run(plain.replace(groups={"names": ["all"], "matrix": [[7]]}), engine, 3).runs
    pd.testing.assert_frame_equal(with_one[list(without)], without)
    assert with_one["infections.all"].equals(without["infections"])


def test_among_is_the_people_of_the_group_that_is_met():
    flows = [
        {"from": "S", "to": "I", "rate": 1, "by": "I", "among": ["S", "I"]},
        {"from": "I", "to": "Q", "rate": 0.2},
    ]
    start = {"S": [1000, 6000], "I": [1000, 1000], "Q": [1000, 0]}
    given = in_town("custom", flows=flows, initial=start, duration=1)
    force = np.array(TOWN["matrix"]) @ [1 / 2, 1 / 7] / max(abs(np.linalg.eigvals(TOWN["matrix"])))
    summary = run(given, "difference").summary
    assert summary[["infections.young", "infections.old"]].iloc[0].tolist() == pytest.approx(
        force * start["S"]
    )


def test_a_total_is_shared_so_that_each_group_has_its_size():
    given = in_town(beta=1, gamma=1, initial={"S": 8999, "I": 1, "R": {"old": 1000}})
    exact = System(given)
    assert exact.by_group(exact.start)[1] == pytest.approx([1 / 3, 2 / 3])
    assert exact.group_sizes == pytest.approx([3000, 7000])
    whole = System(given, whole_people=True)
    assert whole.by_group(whole.start).tolist() == [[3000, 5999], [0, 1], [0, 1000]]
    scaled = System(given.replace(population=20_000), whole_people=True)
    assert scaled.by_group(scaled.start).tolist() == [[5999, 11_999], [1, 1], [0, 2000]]


def test_an_initial_that_contradicts_the_sizes_is_warned_of():
    with pytest.warns(abm.InputWarning, match=r"puts 50\.0% of the people in 'young'"):
        in_town(beta=1, gamma=1, initial={"S": [90, 100], "I": [10, 0]})


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_agents_agree_with_the_ode_with_everything_at_once(engine):
    keys = MODELS["booster"] | {"mu": [0.1, 0.3], "coverage": {"young": 0.2, "old": 0.7}}
    given = in_town(
        "booster",
        **keys,
        initial={"S": 950, "I": 50},
        duration=4,
        step=0.2,
        stages={"I": 2},
        schedule=[{"start": 1, "stop": 2, "beta": [1, 3]}],
        uncertainty={"parameters": ["mu", "beta"]},
    )
    results = run(given, engine, 3)
    checks = results.validation.checks.set_index("check")["passed"]
    assert checks.all(skipna=False)
    assert {"flow S → I", "flow S.young → I.young, by old", "change in Sv.old"} <= set(checks.index)
    young = results.runs[[f"{name}.young" for name in given.compartments]]
    assert set(young.sum(axis=1)) == {300}


def test_the_agents_mean_is_the_odes_in_a_large_town():
    given = in_town(R0=2, gamma=[1, 0.5], initial={"S": 98_000, "I": 2000})
    exact = run(given).summary.iloc[0]
    runs = run(given, "compiled", 20).runs.query("time == 40")
    for column in ("infections.young", "infections.old"):
        assert stats.ttest_1samp(runs[column], exact[column]).pvalue > 5e-5


def test_a_transposed_matrix_is_caught():
    claim = in_town(R0=2, gamma=0.5, table={"balance": False})
    with pytest.warns(abm.InputWarning, match="wrong way round"):
        truth = in_town(R0=2, gamma=0.5, table={"balance": False, "transpose": True})
    assert judged(claim, claim, 5).passed
    assert "change in S.young" in judged(truth, claim, 5).failures["check"].tolist()


def test_an_agent_that_spares_one_group_from_another_is_caught_by_that_flow():
    class Respectful(abm.Individual):
        def transmits(self, other, p):
            spares = (self.in_group, other.in_group) == ("young", "old")
            return super().transmits(other, p / 3 if spares else p)

    given = in_town(R0=3, gamma=1, population=2000, duration=10)
    failed = run(given, "mesa", 2, agent=Respectful).validation.failures["check"].tolist()
    assert [name for name in failed if ", by" in name] == ["flow S.old → I.old, by young"]


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_a_tree_says_whose_group_each_case_is_in(engine):
    start = {"S": 295, "I": {"old": 5}}
    results = run(in_town(R0=3, gamma=1, initial=start, stages={"I": 2}), engine, 1)
    cases = results.tree(0).cases
    index = cases["infector"].isna()
    assert cases.loc[index, "in_group"].tolist() == ["old"] * 5
    for group in TOWN["names"]:
        times = cases.loc[~index & (cases["in_group"] == group), "time"]
        so_far = np.searchsorted(times, results.runs["time"])
        assert so_far.tolist() == results.runs[f"infections.{group}"].tolist()
        assert so_far[-1] > 0


def test_an_uncertain_parameter_is_scaled_in_every_group_at_once():
    given = in_town(R0=2, gamma=[0.4, 0.2], uncertainty={"parameters": ["gamma"], "cv": 0.3})
    last = run(given, runs=2).runs.iloc[-1]
    fixed = given.replace(
        uncertainty=None, gamma=last["drawn.gamma.multiple"] * np.array([0.4, 0.2])
    )
    assert run(fixed).runs["R.old"].iloc[-1] == pytest.approx(last["R.old"])


@pytest.mark.parametrize("engine", ["ode", "mesa"])
def test_a_control_can_set_a_parameter_by_group(engine):
    class Shield(abm.Control):
        def on_step(self, model):
            model.set(beta={"young": 3, "old": 0})

    given = in_town(
        beta=3, gamma=1, mu=[0.1, 0.2], name="sir_births", initial={"S": 450, "I": 50}, duration=3
    )
    summary = run(given, engine, 1, controls=[Shield()]).summary.iloc[0]
    assert summary["infections.old"] == 0
    assert summary["infections.young"] == pytest.approx(summary["infections"])
    assert summary["infections"] > 0


def test_strategies_on_equations_differ_plainly():
    given = in_town(R0=2.008276, gamma=1, duration=400, table={"fatality": [0.0001, 0.01]})
    strategies = {
        "nothing": {"initial": {"S": 10_000, "I": 1e-6}},
        "young": {"initial": {"S": 8110, "I": 1e-6, "R": {"young": 1890}}},
    }
    row = run(given, strategies=strategies).compare().iloc[1]
    assert row["deaths_averted"] == pytest.approx(39.20 - 16.98, abs=0.01)
    assert row.dropna().index.tolist() == [
        "strategy",
        "cases_averted",
        "deaths_averted",
        "unfinished",
    ]


def test_deaths_averted_among_agents_have_a_paired_interval():
    given = model("seirsd", population=500)
    results = run(given, "compiled", 30, strategies={"nothing": {}, "care": {"mu": 0.02}})
    dead = results.runs.query("time == 6").pivot(index="run", columns="strategy", values="D")
    paired = stats.ttest_rel(dead["nothing"], dead["care"]).confidence_interval()
    row = results.compare().iloc[1]
    assert [row["deaths_averted_low"], row["deaths_averted_high"]] == pytest.approx(paired)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gamma": {"young": 1}}, "gamma has no value for old"),
        ({"gamma": {"young": 1, "odl": 1}}, "gamma: unknown group 'odl'"),
        ({"gamma": [1, -1]}, "gamma.1 = -1: must not be negative"),
        ({"gamma": [1, 2], "groups": None}, r"only with a \[groups\] table"),
        ({"initial": {"S": [1, 2]}, "groups": None}, r"only with a \[groups\] table"),
        ({"initial": {"S": 9, "I": {"kids": 1}}}, "initial.I: unknown group 'kids'"),
        ({"initial": {"S": {"old": 9}, "I": {"old": 1}}}, "leaves the group 'young' empty"),
        ({"schedule": [{"start": 1, "R0": [1, 2]}]}, "R0 is one number"),
        ({"pulse": {"every": 5, "share": 0.1}}, "pulse does not go with groups"),
        ({"table": {"k": 0.5}}, "groups.k is for outbreaks only"),
        ({"table": {"names": ["risk", "risk_low"]}}, "rename the group"),
        ({"groups": {"sizes": [1, 1], "matrix": [[0, 1], [0, 0]], "balance": False}}, "no chain"),
        ({"groups": ages(100)}, "100 groups make 300 compartments and 10,100 flows"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(abm.InputError, match=message):
        run(in_town(**{"beta": 1, "gamma": 1} | keys))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_sixteen_groups_of_seirsd(engine):
    mu = np.geomspace(0.001, 0.1, 16)
    stages = {"E": 3, "I": 3}  # So that there are more compartments than a byte can number.
    keys = SEIRSD | {"mu": mu, "population": 1000, "step": 0.2, "duration": 15, "stages": stages}
    results = run(in_town("seirsd", groups=ages(16), **keys), engine, 1)
    assert results.validation.verdict == ("passed" if results.has_trees else "not checked")
    summary = results.summary.iloc[0]
    assert summary.filter(like="infections.").sum() == pytest.approx(summary["infections"])
    if results.has_trees:
        cases = results.tree(0).cases.dropna(subset="infector")
        assert (cases["in_group"] == "75-79").sum() == summary["infections.75-79"] > 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory as Linux gives it")
def test_a_million_people_in_sixteen_groups_take_under_a_gigabyte():
    script = f"""
        import abm
        keys = dict({SEIRSD}, mu=0.01, initial=dict(S=999_000, I=1000), groups={ages(16)})
        given = abm.Compartments(model="seirsd", duration=40, **keys)
        assert abm.simulate(given, 1, 1, engine="compiled").validation.passed
        print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])
    """
    kilobytes = subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)])
    assert int(kilobytes) < 10**6
