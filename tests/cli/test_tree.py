from pathlib import Path


def test_tree_says_which_run_and_spares_its_input(cli):
    assert "(run " in cli("tree", "demo", "--averted", "--out", "t.csv").out
    before = Path("t.csv").read_bytes()
    assert before.startswith(b"id,infector,generation,time,vaccinated,averted")
    assert cli("tree", "t.csv", "--out", "t.csv").status == 2
    assert Path("t.csv").read_bytes() == before
    assert "from compiled" in cli("tree", "sir", "--set", "population=100", "--out", "t.svg").err


def test_a_scenario_for_mesa_gives_the_tree_that_mesa_would(cli):
    few = ["--set", "generations=6", "--set", "runs=30"]
    quick = cli("tree", "demo", *few, "--out", "quick.csv")
    on_mesa = cli("tree", "demo", *few, "--engine", "mesa", "--out", "mesa.csv")
    assert quick.out.replace("quick", "mesa") == on_mesa.out
    assert Path("quick.csv").read_text() == Path("mesa.csv").read_text()
