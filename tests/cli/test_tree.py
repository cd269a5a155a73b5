from pathlib import Path


def test_tree_says_which_run_and_spares_its_input(cli):
    assert "(run " in cli("tree", "demo", "--averted", "--out", "t.csv").out
    before = Path("t.csv").read_bytes()
    assert before.startswith(b"id,infector,generation,time,vaccinated,averted")
    assert cli("tree", "t.csv", "--out", "t.csv").status == 2
    assert Path("t.csv").read_bytes() == before
    assert "from compiled" in cli("tree", "sir", "--set", "population=100", "--out", "t.svg").err
