"""Line lists as people keep them."""

import io

import pandas as pd
import pytest

import abm
from abm.reading.line_lists import what_was_read

from support.workbooks import book_of

CASES = "case_id,onset\na,2021-05-01\nb,2021-05-05\nc,2021-05-06\nd,\ng,2021-05-22\n"
BAD = "id,infected_by\n1,\n2,1\n3,3\n4,5\n5,4\n6,6\n7,8\n8,7\n9,4\n"


def links_of(tree):
    return {f"{infector}>{case}" for infector, case in tree.to_networkx().edges}


def days_of(tree):
    return tree.cases.set_index("id")["date"].dt.day.dropna().to_dict()


def pairs(*links, columns=("from", "to")):
    return pd.DataFrame([list(link) for link in links], columns=list(columns))


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_cases_with_a_file_of_links(read, tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nb,d\na,b\na,c\n")
    tree = read(CASES, links=str(tmp_path / "links.csv"))
    assert links_of(tree) == {"a>b", "a>c", "b>d"}
    assert days_of(tree) == {"a": 1, "b": 5, "c": 6, "g": 22}
    assert "5 cases in 2 trees, dated 2021-05-01 to 2021-05-22; 1 with no" in what_was_read(tree)[1]
    assert pytest.approx(3 / 5) == abm.fit(tmp_path / "cases.csv", links=pairs("bd", "ab", "ac")).R


@pytest.mark.parametrize("options", [{}, {"id": "ref"}, {"id": "whom"}])
def test_the_two_files_may_call_a_case_differently(read, options):
    links = pairs("ab", "ac", columns=["infector", "whom"])
    assert links_of(read(CASES.replace("case_id", "ref"), links=links, **options)) == {"a>b", "a>c"}


def test_a_link_to_somebody_who_is_not_a_case(read):
    with pytest.raises(abm.InputError, match="row 2: case z is not in the file of cases"):
        read(CASES, links=pairs("ab", "az"))
    with pytest.warns(abm.InputWarning, match="dropped 1 bad link"):
        assert read(CASES, links=pairs("ab", "az"), drop_bad_links=True).size == 5
    with pytest.raises(abm.InputError, match="nobody under to is in the file of cases"):
        read(CASES, links=pairs("xy"), drop_bad_links=True)


def test_groups_in_two_files(read):
    cases = "tree,id\nx,a\nx,b\ny,a\ny,b\n"
    links = pairs("xab", "yba", columns=["tree", "from", "to"])
    assert links_of(read(cases, links=links, group="y")) == {"b>a"}
    assert links_of(read(cases, links=links, group="all")) == {"x:a>x:b", "y:b>y:a"}
    with pytest.raises(abm.InputError, match="needs a column tree"):
        read(cases, links=pairs("ab"), group="y")


def test_two_sheets_of_one_workbook(read, tmp_path):
    book = book_of(
        Links=[["from", "to"], ["a", "b"]], Cases=[["id", "day"], ["a", 0], ["b", 3], ["c", 4]]
    )
    with pytest.warns(abm.InputWarning, match="read the sheet"):
        tree = read(saved(book), "a.xlsx", links=tmp_path / "a.xlsx")
    assert (tree.size, links_of(tree)) == (3, {"a>b"})


def test_every_bad_link_is_listed_and_can_be_dropped(read):
    listing = "(?s)6 bad links.*row 4: case 3.*rows 5, 6: .*cycle.*row 7: case 6.*rows 8, 9: "
    with pytest.raises(abm.InputError, match=listing):
        read(BAD)
    with pytest.warns(abm.InputWarning, match=listing):
        tree = read(BAD, drop_bad_links=True)
    assert (tree.size, links_of(tree)) == (9, {"1>2", "4>9"})


@pytest.mark.parametrize(
    "header",
    [
        "infector,infectee,infector_onset_date,infectee_onset_date",
        "from,to,from_date,to_date",
        "source,target,SourceOnset,TargetOnset",
        "infector,case,infector_onset,onset",
        "infector,infectee,onset.x,onset.y",
        "infector,infectee,date1,date2",
    ],
)
@pytest.mark.filterwarnings("ignore:.*infectors with no row")
def test_both_ends_dates_in_one_row(read, header):
    rows = "a,b,1/5/2021,5/5/2021\na,c,1/5/2021,8/5/2021\nb,e,5/5/2021,13/5/2021\n"
    rows += "c,f,8/5/2021,17/5/2021\n"
    assert days_of(read(f"{header}\n{rows}")) == {"a": 1, "b": 5, "c": 8, "e": 13, "f": 17}


def test_doubts_about_dates_are_reported(read):
    with pytest.warns(abm.InputWarning, match="dates only the infectors"):
        assert not read("infector,infectee,infector_date\na,b,2021-05-01\n").timed
    with pytest.warns(abm.InputWarning, match="a: different dates"):
        read("from,to,from_day,to_day\na,b,1,5\na,c,2,6\n")
    with pytest.warns(abm.InputWarning, match="2 of 3 cases have no onset.*--date test_date"):
        read("id,infector,onset,test_date\na,,1,3\nb,a,,8\nc,a,n.a,9\n")


@pytest.mark.parametrize(
    "header",
    [
        "id_caso;infectado_por;fecha_inicio",
        "Caso;Infectado por;Data de início dos sintomas",
        "Caso;Fonte;Data da notificação",
        "infectee.case;infector.case;date.onset",
        "ref;infector;onset",
        "id;got it off;onset",
    ],
)
def test_columns_are_found_by_name_or_by_content(read, header):
    tree = read(f"{header}\nk1;NA;13/05/2021\nk2;k1;17/05/2021\nk3;k1;.\n")
    assert links_of(tree) == {"k1>k2", "k1>k3"}
    assert days_of(tree) == {"k1": 13, "k2": 17}


def test_numbers_that_may_be_anything_are_asked_about(read):
    with pytest.raises(abm.InputError, match=r"(?s)--infector.*id \| ward\n  1 \| \n  2 \| 1"):
        read("id,ward\n1,\n2,1\n3,1\n")


@pytest.mark.parametrize(
    ("text", "message", "links"),
    [
        ("1,\n2,P1\n3,P2\n", "P1 as 1", {"1>2", "2>3"}),
        ("C-01,\nC-02,1\n", "1 as C-01", {"C-01>C-02"}),
        ("1,\n2,1\n3,H1\n", "H1: infectors with no row", {"1>2", "H1>3"}),
        ("P1,\nP2,P1\nP3,H1\n", "H1: infectors with no row", {"P1>P2", "H1>P3"}),
        ("7,007\na,7\n", "007: infectors with no row", {"007>7", "7>a"}),
        ("a,007\n7,a\n", "007: infectors with no row", {"007>a", "a>7"}),
        ("a,\nb,a\nc,#REF!\n", "row 4: .*#REF! under infector", {"a>b"}),
        ("a,\n# checked, twice\nb,a\n", "left out row 3", {"a>b"}),
    ],
)
def test_infectors_as_they_were_meant(read, text, message, links):
    with pytest.warns(abm.InputWarning, match=message):
        assert links_of(read(f"id,infector\n{text}")) == links


def test_infectors_of_whom_none_is_a_case(read):
    text = "case_no,source\nk1,bulletin\nk2,bulletin\n"
    with pytest.raises(abm.InputError, match="nothing under source is the id of a case"):
        read(text)
    with pytest.warns(abm.InputWarning, match="no row"):
        assert read(text, infector="source").size == 3


def test_merged_cells_and_hidden_sheets(read):
    rows = [["Title"], ["from", "to"], ["A", "B"], [None, "C"], ["B", "D"], [], [None, "E"]]
    book = book_of(Old=[["id", "infector", "date"], ["old"]], New=rows)
    book["Old"].sheet_state = "hidden"
    for cells in ("A1:B1", "A3:A4", "A5:A7"):
        book["New"].merge_cells(cells)
    assert links_of(read(saved(book), "a.xlsx")) == {"A>B", "A>C", "B>D", "B>E"}
    assert read(saved(book), "a.xlsx", sheet="Old").index_cases == ["old"]


def test_a_comment_is_no_header(tmp_path):
    text = '# Each began with one case\nplace "cluster size"\nAlpha 1\n"Gamma Town" 3\nZeta 1\n'
    (tmp_path / "a.txt").write_text(text)
    assert pytest.approx(2 / 5) == abm.fit(tmp_path / "a.txt").R


@pytest.mark.parametrize(
    "text", ["((a:1,b:2):1,c:3);", "((a,b)95,(c,d)80);", "((a,b)Node2,c)Node1;"]
)
def test_a_phylogeny_is_refused(read, text):
    with pytest.raises(abm.InputError, match=r"phylogeny.*names no infectors"):
        read(text, "a.nwk")


GYM = "id,infector,cluster\n1,,church\n2,1,gym\n3,2,gym\n4,2,home\n5,2,home\n6,3,gym\n"


@pytest.mark.parametrize("two_files", [False, True])
def test_links_across_the_edge_of_a_group_are_counted(read, two_files):
    cases = pd.read_csv(io.StringIO(GYM), dtype=str)
    links = cases[["id", "infector"]].dropna() if two_files else None
    if two_files:
        cases = cases.drop(columns="infector")
    with pytest.warns(abm.InputWarning) as caught:
        tree = abm.read_tree(cases, links=links, group="gym")
    inward, outward = (str(each.message) for each in caught)
    assert "1 link into this group from another: each infector (1)" in inward
    assert "2 links out of this group: each such case (4, 5)" in outward
    assert links_of(tree) == {"1>2", "2>3", "3>6"}


def test_no_link_crosses_between_groups_that_reuse_ids(read):
    assert read("tree,from,to\nx,a,b\ny,c,a\nz,c,a\n", group="x").size == 2


def test_several_cases_in_one_cell(read):
    with pytest.raises(abm.InputError, match="row 2: '2, 3' names several cases"):
        read('from,to\n1,"2, 3"\n2,4;5\n')
    with pytest.warns(abm.InputWarning, match="'Bo and Cy' as one case"):
        read("from,to\nAnn,Bo and Cy\n")
    with pytest.warns(abm.InputWarning, match="'P2, P3' as one case"):
        read('id,infector\nP1,\n"P2, P3",P1\n')
    assert read('from,to\n"Lee, Ann","Lee, Bo"\n"Lee, Bo","Fox, Cy"\n').size == 3


@pytest.mark.filterwarnings("ignore:.*read the sheet")
def test_one_sheet_is_not_both_cases_and_links(read, tmp_path):
    book = book_of(Cases=[["id"], ["a"], ["b"]], Contacts=[["from", "to"], ["a", "b"]])
    with pytest.raises(abm.InputError, match="--sheet names the sheet of cases"):
        read(saved(book), "a.xlsx", links=tmp_path / "a.xlsx", sheet="Contacts")


@pytest.mark.parametrize("options", [{}, {"id": "case_id"}])
def test_the_column_named_as_infector_is_not_also_the_case(read, options):
    links = pairs("ab", "ac", columns=["case_id", "contact_id"])
    assert links_of(read(CASES, links=links, infector="case_id", **options)) == {"a>b", "a>c"}


def test_several_words_for_a_case_before_its_number(read):
    with pytest.warns(abm.InputWarning, match="#1 as 1"):
        tree = read("id,infected_by\n1,\n2,Case 1\n3,#1\n4,case 2\n")
    assert links_of(tree) == {"1>2", "1>3", "2>4"}


def test_an_undated_export_is_not_said_to_have_dates(read):
    assert "date" not in read("id,infector,generation,time\na,,0,0.0\nb,a,1,1.0\n").columns


def test_pairs_with_an_empty_column_of_cases_are_refused(read):
    with pytest.raises(abm.InputError, match="nobody under to, and so no links"):
        read("from,to\na,\nb,\n")


def test_an_accent_stored_apart_names_the_same_case(read):
    assert links_of(read("id,infector\nJos\u00e9,\nAl,Jose\u0301\n")) == {"Jos\u00e9>Al"}


def test_a_link_that_lost_its_case_is_reported(read):
    with pytest.warns(abm.InputWarning, match="row 3 has nobody under to"):
        assert links_of(read("from,to\na,b\na,\nc,\n")) == {"a>b"}


def test_a_failed_lookup_is_reported(read):
    with pytest.warns(abm.InputWarning, match="row 4: took the spreadsheet's error #N/A"):
        read("id,infector\n1,\n2,1\n3,#N/A\n")


@pytest.mark.parametrize(
    "heading", ["date_symptoms_resolved,date_ill", "Date.of.symptom.end,Date.of.illness"]
)
def test_the_end_of_an_illness_does_not_date_it(read, heading):
    tree = read(f"id,infector,{heading}\n1,,2024-03-11,2024-03-01\n2,1,2024-03-15,2024-03-05\n")
    assert days_of(tree) == {1: 1, 2: 5}


def test_an_onset_beside_a_plain_date_is_pointed_out(read):
    with pytest.warns(abm.InputWarning, match="by date, and not by date_onset"):
        read("id,infector,date,date_onset\n1,,2024-03-11,2024-03-01\n2,1,2024-03-15,2024-03-05\n")


def test_each_end_s_onset_may_be_named_in_full(read):
    heading = "infector,infectee,onset_of_index_case,onset_of_secondary_case"
    assert days_of(read(f"{heading}\n1,2,2024-03-01,2024-03-05\n")) == {1: 1, 2: 5}


def test_cases_with_two_dates_and_a_file_of_links_are_fitted():
    dates = ["2024-03-01", "2024-03-05", "2024-03-06", "2024-03-09"]
    cases = pd.DataFrame({"id": list("abcd"), "date_report": dates, "date_onset": dates})
    fitted = abm.fit(cases, links=pairs("ab", "ac", "bd"))
    assert pytest.approx(3 / 4) == fitted.R


def test_dates_in_the_file_of_links_are_not_passed_over_in_silence():
    links = pairs("ab").assign(infectee_onset="2024-03-05")
    with pytest.warns(abm.InputWarning, match="did not read infectee_onset"):
        abm.read_tree(pd.DataFrame({"id": list("ab")}), links=links)
