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
