import pytest

import abm

from support.line_lists import CLEAN


def test_a_clean_file(read):
    tree = read(CLEAN)
    assert tree.ancestors("x1") == ["45", "007"]
    assert tree.cases["time"].tolist() == [0, 4, 13, 19]
    assert tree.cases["age"].sum() == 39.75
    assert tree.columns == {"id": "id", "infector": "infector", "date": "date"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nA,B\nB,C\nC,A\n", "rows 2, 3, 4: .* in a cycle"),
        ("from,to\nA,B\nC,C\n", "row 3: case C is its own infector"),
        ("id,infector,age\n1,,5\n2,1,6\n2,1,7\n", "row 4: repeats 2 from row 3"),
        ("id,infector,date\n1,,03/04/2020\n2,1,05/04/2020\n", "row 2: .*--day-first"),
        ("id,infector,date\n1,,13/04/2020\n2,1,04/15/2020\n", "row 3: .*month first"),
        ("id,infector,date\n1,,2020-02-30\n", "row 2: .*not a whole date"),
        ("id,infector,date\n1,,March 2020\n", "row 2: .*not a whole date"),
        ("id,infector\n1,\n,1\n", "row 3: has no id"),
        ("from,to\nA,B\nA,C,D\nA,E\n", "row 3: has 3 cells"),
        ('from,to\nA,"B\nA,C\n', "row 2: a quotation mark"),
        ("who,whom\nA,B\n", "Name them with --id and --infector"),
        ("tree,from,to\nx,A,B\ny,A,B\n", "Pick one with --group"),
        ("from,to\n", "no rows"),
        ("", "is empty"),
    ],
)
def test_what_is_wrong_is_named_with_its_row(read, text, message):
    with pytest.raises(abm.InputError, match=message):
        read(text)


def test_the_ways_out(read):
    ambiguous = "id,infector,date\n1,,03/04/2020\n2,1,05/04/2020\n"
    assert [read(ambiguous, day_first=first).cases["time"][1] for first in (True, False)] == [2, 61]
    assert read("who,whom\nA,B\n", infector="WHO", id="whom").index_cases == ["A"]
    assert read("1,2\n1,3\n", infector="1", id="2").size == 3
    assert [
        read("tree,from,to\nx,A,B\ny,A,B\ny,B,C\n", group=group).size for group in ("x", "Y", "all")
    ] == [2, 3, 5]
