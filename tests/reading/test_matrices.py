from datetime import datetime

import pytest

from abm.core.errors import InputError, InputWarning
from abm.reading.matrices import read_matrix

from support.workbooks import book_of

CELLS = ((9, 3.5), (1.5, 5))
NAMES = ("young", "old")
SIZES = (3000, 7000)


@pytest.fixture
def matrix(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "m.csv").write_bytes(text.replace("/", "\n").encode(encoding))
        return read_matrix(tmp_path / "m.csv")

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book_of(**sheets).save(tmp_path / "m.xlsx")
        return tmp_path / "m.xlsx"

    return save


@pytest.mark.parametrize(
    ("text", "labels", "sizes"),
    [
        ("9,3.5/1.5,5", None, None),
        ("9 3.5/1.5 5", None, None),
        ("9;3,5/1,5;5", None, None),
        ("Contacts in a day/9,3.5/1.5,5", None, None),
        ("young,old/9,3.5/1.5,5", NAMES, None),
        ("young,9,3.5/old,1.5,5", NAMES, None),
        (",young,old/young,9,3.5/old,1.5,5", NAMES, None),
        (",OLD,Young/young,3.5,9/old,5,1.5", NAMES, None),
        ('"young" "old"/"young" 9 3.5/"old" 1.5 5', NAMES, None),
        ("group,Population,young,old/young,3000,9,3.5/old,7000,1.5,5", NAMES, SIZES),
        ("g;young;old;size/young;9;3,5;3 000/old;1,5;5;7 000", NAMES, SIZES),
        ("old,young,population,group/3.5,9,3000,young/5,1.5,7000,old", NAMES, SIZES),
        (",size,young,old/young,3 000 000,9,3.5/old,7 000 000,1.5,5", NAMES, (3e6, 7e6)),
        ("population,young,old/3000,9,3.5/7000,1.5,5", NAMES, SIZES),
        ("A survey,,//,,young,old/,young,9,3.5//,old,1.5,5/Source: ours", NAMES, None),
        ('"","V1","V2"/"1",9,3.5/"2",1.5,5', None, None),
        ("V1,V2/9,3.5/1.5,5", None, None),
        ('"","young","old"/"1",9,3.5/"2",1.5,5', NAMES, None),
        ('"","V1","V2"/"young",9,3.5/"old",1.5,5', NAMES, None),
        (",group,young,old/0,young,9,3.5/1,old,1.5,5", NAMES, None),
        (",X0.19,X20./0-19,9,3.5/20+,1.5,5", ("0-19", "20+"), None),
        (",0,1/0,9,3.5/1,1.5,5", None, None),
        (",2,1/1,3.5,9/2,5,1.5", ("1", "2"), None),
        ("0,1/9,3.5/1.5,5", None, None),
        ("age,0,65/0,9,3.5/65,1.5,5", ("0", "65"), None),
        ("age,population,65,18/18,3000,3.5,9/65,7000,5,1.5", ("18", "65"), SIZES),
        (",0,1+/0,9,3.5/1+,1.5,5", ("0", "1+"), None),
        (",n,s/n,9,3.5/s,1.5,5", ("n", "s"), None),
    ],
)
def test_forms_of_one_matrix(matrix, text, labels, sizes):
    assert matrix(text) == (CELLS, labels, sizes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(matrix, encoding):
    assert matrix("bébés\tâgés/9\t3,5/1,5\t5", encoding) == (CELLS, ("bébés", "âgés"), None)


def test_totals_are_left_out_with_a_warning(matrix):
    with pytest.warns(InputWarning, match="a total"):
        read = matrix(",young,old,Total/young,9,3.5,12.5/old,1.5,5,6.5/Total,10.5,8.5,19")
    assert read == (CELLS, NAMES, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3/4,5,6", "not square: it has 2 rows and 3 columns"),
        ("1,2/3,4/5,6", "not square: it has 3 rows and 2 columns"),
        ("a,b,c/1,2,3/2,5,6", "not square"),
        ("a,1,2/b,3,4/c,5,6", "not square"),
        ("a,3000,9,3.5/b,7000,1.5,5", "not square.*give every column a heading"),
        (",folk,a,b/a,3000,9,3.5/b,7000,1.5,5", "columns have 'folk'.*headed \"population\""),
        (",a,b/a,9,3.5/c,1.5,5", "rows have 'c'. Only the columns have 'b'"),
        (",a,a/a,9,3.5/a,1.5,5", "two groups are called 'a'"),
        (",a,b/a,9,-3.5/b,1.5,5", "row 2: -3.5 under contacts is negative"),
        (",a,b/a,9,3.5/b,,5", "row 3: a cell of contacts is missing"),
        (",a,b/a,9,/b,1.5,5", "row 2: a cell of contacts is missing"),
        ("a,9,/b,1.5,5", "row 1: a cell of contacts is missing"),
        (",a,b/a,9,3.5/b,NA,NA", "row 3: a cell of contacts is missing"),
        (",3/1,5", "row 1: a cell of contacts is missing"),
        ("9,3.5/1.5", "row 2: a cell of contacts is missing"),
        ("9,x/1.5,5", "row 1: 'x' under contacts is not a number"),
        ("9,3.5/x,5", "row 2: 'x' under contacts is not a number"),
        ("9;3,500/1,500;5", "could mean 1500"),
        ("0-4,2024-03-20/9,3.5/1.5,5", "is a date"),
        ("young,old", "has no numbers"),
        ("", "is empty"),
    ],
)
def test_faults_are_named(matrix, text, message):
    with pytest.raises(InputError, match=message):
        matrix(text)


def test_ages_that_became_dates_are_restored(workbook):
    labels = ["0-4", datetime(2024, 9, 5), datetime(2014, 10, 1)]
    path = workbook(m=[[None, *labels], *([label, 1, 2, 3] for label in labels)])
    with pytest.warns(InputWarning, match="became a date"):
        assert read_matrix(path).labels == ("0-4", "5-9", "10-14")


def test_a_sheet_is_chosen_only_if_no_other_has_numbers(workbook):
    assert read_matrix(workbook(notes=[["From a survey"]], all=CELLS)).cells == CELLS
    path = workbook(home=[[1, 2], [3, 4]], work=CELLS)
    with pytest.raises(InputError, match="several sheets have numbers: home, work"):
        read_matrix(path)
    assert read_matrix(path, "Work").cells == CELLS


MARGINS = """group,population,young,old,{0}
young,30%,9,3.5,12.5
old,70%,1.5,5,6.5
{0},100%,3.75,4.55,8.3"""


def test_a_margin_is_left_out_or_doubted(tmp_path):
    (tmp_path / "all.csv").write_text(MARGINS.format("All ages"))
    with pytest.warns(InputWarning, match="left out the row and column 'All ages'"):
        assert read_matrix(tmp_path / "all.csv") == (
            ((9, 3.5), (1.5, 5)),
            ("young", "old"),
            (0.3, 0.7),
        )
    (tmp_path / "other.csv").write_text(MARGINS.format("Alle"))
    with pytest.warns(InputWarning, match="took 'Alle' for a group, though its column adds up"):
        read_matrix(tmp_path / "other.csv")
