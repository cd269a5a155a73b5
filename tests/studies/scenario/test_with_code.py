import pandas as pd
import pytest

import abm

from support.controls import Curfew, Masked

OUTBREAK = abm.Outbreak(contacts=3, p=0.6, generations=6)
STRATEGIES = {"nothing": {}, "curfew": {"controls": [Curfew(5)]}, "masks": {"agent": Masked}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / "study"
    abm.simulate(OUTBREAK, 200, 1, strategies=STRATEGIES, out=folder)
    return folder


def sizes(results):
    return [point.runs["size"] for point in results.points]


def test_strategies_with_code_have_the_same_luck(folder):
    nothing, curfew, masks = sizes(abm.load(folder))
    assert nothing.equals(abm.simulate(OUTBREAK, 200, 1).runs["size"])
    assert (curfew <= nothing).all()
    assert (masks <= nothing).all()
    assert curfew[nothing < 5].equals(nothing[nothing < 5])


def test_a_strategys_controls_are_added_to_those_for_all_and_its_agent_replaces():
    strategies = {"more": {"controls": [Curfew(3)]}, "bare": {"agent": abm.Person}}
    results = abm.simulate(OUTBREAK, 1, agent=Masked, controls=[Curfew(9)], strategies=strategies)
    nine, three = "Curfew(cases=9, share=0.5)", "Curfew(cases=3, share=0.5)"
    assert [point.own_code for point in results.points] == [
        ["Masked", nine, three],
        ["Person", nine],
    ]


def test_controls_can_be_swept():
    sweep = {"controls": [None, Curfew(1, 1), Curfew(3, 1)]}
    summary = abm.simulate(abm.Outbreak(contacts=1), 1, sweep=sweep).summary
    assert summary["mean_size"].tolist() == [21, 1, 3]
    assert summary["controls"].tolist()[:2] == ["none", "Curfew(cases=1, share=1)"]


def test_a_changed_model_is_not_a_failure(folder):
    results = abm.load(folder)
    assert results.summary["verdict"].tolist() == ["passed", "changed", "changed"]
    assert results.validation.verdict == "changed"
    assert results.at(strategy="nothing").validation.passed


def test_a_wrong_plain_point_still_fails_beside_changed_ones(folder):
    checks = abm.load(folder).validation.checks.copy()
    checks.loc[0, "passed"] = False
    assert type(abm.load(folder).validation)(checks).headline.startswith("FAILED: 1 of")


def test_the_report_names_the_code_and_sets_it_against_the_plain_model(folder):
    report = (folder / "report.html").read_text("utf-8")
    nothing, _, masks = sizes(abm.load(folder))
    assert f"was {masks.mean():.3g} (plain model: {nothing.mean():.3g}" in report
    assert "Run the Python script that has Curfew(cases=5, share=0.5), Masked" in report
    assert "FAILED" not in report
    assert "gives the same numbers" not in report
    assert (folder / "figures" / "plain.png").is_file()


def test_its_scenario_is_not_run_without_the_code_unless_asked(folder, cli):
    for command in ["run", "theory", "validate"]:
        refused = cli(command, folder / "scenario.toml")
        assert (refused.status, "never runs code" in refused.err) == (2, True)
    with pytest.warns(abm.InputWarning, match="for every strategy"):
        plain = abm.simulate(folder / "scenario.toml", agent="none", controls="none")
    assert plain.summary["mean_size"].nunique() == 1


def test_trees_need_the_code_again(folder, cli):
    with pytest.raises(abm.InputError, match=r"Masked: in Python, give it to abm\.load"):
        abm.load(folder).at(strategy="masks").tree(0)
    assert cli("tree", folder, "--set", "strategy=nothing", "--out", "tree.csv").status == 0
    results = abm.load(folder, agent=Masked, controls=[Curfew(5)])
    for point in results.points:
        assert point.tree(min_size=9).size >= 9


@pytest.mark.parametrize("line", ['agent = "os.system"', "controls = [\"__import__('os')\"]"])
def test_a_file_never_runs_code(line, cli, tmp_path):
    (tmp_path / "own.toml").write_text(f"contacts = 2\n{line}\n")
    assert "never runs code" in cli("run", "own.toml").err


def test_a_custom_models_parameter_may_be_called_controls():
    def final(name):
        flows = [
            {"from": "S", "to": "I", "rate": 1, "by": "I"},
            {"from": "I", "to": "R", "rate": name},
        ]
        keys = {"model": "custom", "flows": flows, "initial": {"S": 9, "I": 1}, "duration": 5}
        return abm.simulate(abm.Compartments(**keys, **{name: 0.1}), **{name: 0.4}).trajectories

    pd.testing.assert_frame_equal(final("controls"), final("gamma"))
