import contextlib
import io
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.reading import tables

CLEAN = """id,infector,date,age,place
007,,2020-03-01,7.5,Café
45,007,2020-03-05,31,School
46,007,2020-03-14,,School
x1,45,2020-03-20,1.25,Home
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="cases.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return abm.read_tree(tmp_path / name, **options)

    return read


def dated(pattern):
    text = CLEAN
    for day in pd.to_datetime(["2020-03-01", "2020-03-05", "2020-03-14", "2020-03-20"]):
        text = text.replace(f"{day:%Y-%m-%d}", day.strftime(pattern))
    return text


def workbook():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        pd.DataFrame([["About this study"]]).to_excel(
            writer, sheet_name="Notes", header=False, index=False
        )
        table = pd.read_csv(
            io.StringIO(CLEAN), dtype={"id": str, "infector": str}, parse_dates=["date"]
        )
        table.to_excel(writer, sheet_name="Cases", index=False, startrow=2, startcol=1)
    return content.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title": "Cases, by date, in 2020\n\n" + CLEAN,
    "a padded title": "Cases,,,,\n,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "stray spaces": CLEAN.replace(",", " , "),
    "quoted and spaced": CLEAN.replace("School", ' "School" '),
    "other names": CLEAN.replace("id,infector,date", "CASE ID,Infected By,Date of Onset"),
    "NA spellings": CLEAN.replace("007,,", "007,N/A,").replace(",,S", ",#N/A,S"),
    "full-width digits": CLEAN.replace("45,007", "４５,007").replace("31,", "３１,"),
    "45.0": CLEAN.replace("x1,45,", "x1,45.0,"),
    **{
        pattern: dated(pattern)
        for pattern in [
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%Y/%m/%d",
            "%d %b %Y",
            '"%B %d, %Y"',
            "%Y%m%d",
            "%Y-%m-%dT00:00:00Z",
        ]
    },
}


def test_a_clean_file(read):
    tree = read(CLEAN)
    assert tree.ancestors("x1") == ["45", "007"]
    assert tree.cases["time"].tolist() == [0, 4, 13, 19]
    assert tree.cases["age"].sum() == 39.75
    assert tree.columns == {"id": "id", "infector": "infector", "date": "date"}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(read, how):
    pd.testing.assert_frame_equal(read(SAVED[how]).cases, read(CLEAN).cases)


def test_a_workbook(read):
    pd.testing.assert_frame_equal(read(workbook(), "cases.xlsx").cases, read(CLEAN).cases)


@pytest.mark.parametrize("ending", ["csv", "json", "graphml", "dot", "nwk"])
def test_real_data_survives_export(read, tmp_path, ending):
    abm.save(read(CLEAN), tmp_path / f"out.{ending}")
    back = abm.read_tree(tmp_path / f"out.{ending}").cases.sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(back, read(CLEAN).cases, check_like=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nA,B\nB,C\nC,A\n", "row 4: .* in a cycle"),
        ("from,to\nA,B\nC,C\n", "row 3: C is its own infector"),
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


def test_another_code_page_is_not_misread_in_silence(read):
    with pytest.warns(abm.InputWarning, match="line 2 looks garbled"):
        read("from,to\nИван,Ольга\n".encode("cp1251"))


def test_a_formula_that_was_never_worked_out(tmp_path):
    pd.DataFrame({"id": [1, 2], "infector": [None, "=A2"]}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    with pytest.warns(abm.InputWarning, match="formula in B3"):
        abm.read_tree(tmp_path / "a.xlsx")


def test_the_ways_out(read):
    ambiguous = "id,infector,date\n1,,03/04/2020\n2,1,05/04/2020\n"
    assert [read(ambiguous, day_first=first).cases["time"][1] for first in (True, False)] == [2, 61]
    assert read("who,whom\nA,B\n", infector="WHO", id="whom").index_cases == ["A"]
    assert read("1,2\n1,3\n", infector="1", id="2").size == 3
    assert [
        read("tree,from,to\nx,A,B\ny,A,B\ny,B,C\n", group=group).size for group in ("x", "Y", "all")
    ] == [2, 3, 5]


def test_past_the_limits_it_refuses(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 3)
    with pytest.raises(abm.InputError, match="limit of 3 rows"):
        read(CLEAN)
    monkeypatch.setattr(tables, "MAX_BYTES", 50)
    with pytest.raises(abm.InputError, match="over the limit"):
        read(CLEAN)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "a.csv").write_text(CLEAN, "utf-8")
    (folder / "b.csv").write_text("chain_size;count\n1;40\n2;7\n5;1\n")
    (folder / "a.xlsx").write_bytes(workbook())
    for ending in ("json", "graphml", "dot", "nwk"):
        abm.save(abm.read_tree(folder / "a.csv"), folder / f"a.{ending}")
    return sorted(folder.iterdir())


DEBRIS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\x00",
    b"\xff",
    b"-",
    b"007",
    b"1e999",
    b"9" * 30,
    b"id",
    b" ",
    b"(",
    b"NA",
    b"/",
    b"'",
]


@settings(max_examples=400)
@given(
    st.integers(0, 8),
    st.lists(
        st.tuples(st.integers(0, 6000), st.integers(0, 12), st.sampled_from(DEBRIS)),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_gives_a_result_or_a_clear_error(samples, which, blows):
    sample = samples[which % len(samples)]
    content = sample.read_bytes()
    for place, length, debris in blows:
        start = place % (len(content) + 1)
        content = content[:start] + debris + content[start + length :]
    damaged = sample.with_stem("damaged")
    damaged.write_bytes(content)
    with warnings.catch_warnings(action="ignore"):
        with contextlib.suppress(abm.InputError):
            tree = abm.read_tree(damaged)
            assert tree.cases["id"].is_unique
            assert tree.offspring().sum() == tree.size - len(tree.index_cases)
        with contextlib.suppress(abm.InputError):
            assert abm.fit(damaged).R > 0
        with contextlib.suppress(abm.InputError):
            assert abm.Outbreak(
                network={"file": damaged, "source": "id", "target": "infector"}
            ).people
