import pytest

import abm


@pytest.mark.parametrize(
    ("text", "message", "links"),
    [
        ("from,to\nA,B\nA,C\nB,C\n", "C: several infectors .*first listed", {"AB", "AC"}),
        ("id,infector\nA,\nB,A\nC,B;A\n", "C: several infectors", {"AB", "BC"}),
        ("from,to\nA,B\nA,B\n", "row 3 repeats", {"AB"}),
        ("id,infector\nA,\nB,a\n", "a as A", {"AB"}),
        ("id,infector\nA,0\nB,A\n", "0 to mean none", {"AB"}),
        ("from,to,infected\nA,B,yes\nA,C,no\n", "infected is no in row 3", {"AB", "AC"}),
        ("id,infector\nB,A\n", "A: infectors with no row", {"AB"}),
        ("id,infector\nA,\nB,A\nTotal,2\n", "left out row 4", {"AB"}),
    ],
)
def test_every_doubt_is_reported(read, text, message, links):
    with pytest.warns(abm.InputWarning, match=message):
        assert {a + b for a, b in read(text).to_networkx().edges} == links


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("20,,5\n21,20,3\n", "case 21: dated before"),
        ("20,,5\n21,20,3\n22,20,4\n", "cases 21, 22: dated before"),
        ("19,,1\n20,19,2\n21,19;20,4\n", "case 21: several infectors"),
        ("19,21,1\n20,19,2\n", "case 21: infectors with no row"),
    ],
)
def test_an_id_in_a_warning_cannot_be_taken_for_a_count(tmp_path, rows, message):
    (tmp_path / "cases.csv").write_text(f"id,infector,day\n{rows}")
    with pytest.warns(abm.InputWarning, match=message):
        abm.read_tree(tmp_path / "cases.csv")
