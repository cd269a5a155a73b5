"""Which column dates the case, and which its infector."""

import pandas as pd
import pytest

import abm

LINKS = "a,b,2021-05-01,2021-05-05\na,c,2021-05-01,2021-05-06\nb,d,2021-05-05,2021-05-11\n"
DAYS = {"a": 1, "b": 5, "c": 6, "d": 11}
UNRELATED = "from,to,onset.x,onset.y\na,b,2021-05-01,2021-05-05\nc,d,2021-05-06,2021-05-11\n"


def days_of(tree):
    return tree.cases.set_index("id")["date"].dt.day.dropna().to_dict()


@pytest.mark.parametrize(
    "dates",
    [
        "onset,onset",
        "onset.x,onset.y",
        "onset_date_1,onset_date_2",
        "fecha_inicio_fuente,fecha_inicio_caso",
        "data sintomas fonte,data sintomas caso",
    ],
)
def test_three_links_settle_whose_date_is_whose(read, dates):
    assert days_of(read(f"from,to,{dates}\n{LINKS}")) == DAYS


def test_the_cases_date_may_come_first_and_in_a_dataframe():
    rows = [row.split(",") for row in LINKS.split()]
    frame = pd.DataFrame(rows, columns=["from", "to", "onset", "onset"])
    assert days_of(abm.read_tree(frame.iloc[:, [0, 1, 3, 2]])) == DAYS


def test_a_few_typos_do_not_undo_it():
    chain = pd.DataFrame({"from": range(20), "to": range(1, 21)})
    chain["onset.x"] = 3 * chain["from"]
    chain["onset.y"] = 3 * chain["to"]
    chain.loc[[4, 9], "onset.x"] = 1
    with pytest.warns(abm.InputWarning, match="4, 9: different dates"):
        assert abm.read_tree(chain).cases["time"].tolist() == list(range(0, 63, 3))


def test_what_the_content_does_not_settle_is_asked(read):
    with pytest.raises(abm.InputError, match=r"(?s)whose dates.*--infector-date.*a \| b"):
        read(UNRELATED)
    assert days_of(read(UNRELATED, infector_date="onset.x")) == DAYS
    assert days_of(read(UNRELATED, date="onset.y")) == {"b": 5, "d": 11}
    with pytest.warns(abm.InputWarning, match="by date_a, though date_b is as likely"):
        read(f"from,to,date_a,date_b\n{LINKS}")


def test_the_infectors_date_can_be_named_or_declined(read, cli, tmp_path):
    assert "a" not in days_of(read(f"from,to,from_date,to_date\n{LINKS}", infector_date="none"))
    assert days_of(read(f"from,to,p,q\n{LINKS}", date="q", infector_date="p")) == DAYS
    options = [str(tmp_path / "cases.csv"), "--date", "q", "--infector-date", "p"]
    assert "infector's date from 'p'" in cli("tree", *options, "--out", "o.csv").err
    fitted = cli("fit", *options, "--as-of", "last", "--generation-time", "5,2")
    assert "infector's date from 'p'" in " ".join(fitted.out.split())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"date": "onset.x"}, "cannot date both"),
        ({"date": "none"}, "not both"),
        ({"id": "to", "links": pd.DataFrame({"from": ["b"], "to": ["d"]})}, "with --links"),
    ],
)
def test_an_infectors_date_that_cannot_be_used(read, options, cause):
    with pytest.raises(abm.InputError, match=cause):
        read(UNRELATED, infector_date="onset.x", **options)


def test_a_date_that_siblings_share_is_not_their_infectors(read):
    tree = read("from,to,onset,date_report\na,b,3,9\na,c,4,9\na,d,6,9\n")
    assert "infector_date" not in tree.columns


@pytest.mark.parametrize(
    "dates", ["date_report,date_symptoms", "DT_NOTIFIC,DT_SIN_PRI", "date_of_rash,date_of_prodrome"]
)
def test_symptoms_date_a_case_better_than_its_report(read, dates):
    tree = read(f"id,infector,{dates}\na,,2021-05-20,2021-05-01\nb,a,2021-05-22,2021-05-05\n")
    assert days_of(tree) == {"a": 1, "b": 5}


def test_dates_under_an_unknown_name_get_a_hint(read):
    with pytest.warns(abm.InputWarning, match="Give --date Beginn if"):
        read("id,infector,dob,Beginn\na,,1980-01-01,13.05.2021\nb,a,1990-01-01,17.05.2021\n")


def test_a_day_and_month_are_not_taken_for_a_number(read):
    with pytest.raises(abm.InputError, match=r"row 3: 02.06 under onset .* no year"):
        read("id,infector,onset\na,,27.05\nb,a,02.06\n")
    with pytest.warns(abm.InputWarning, match="If they are days and months"):
        read("id,infector,onset\na,,13.05\nb,a,17.05\n")
    assert read("id,infector,onset\na,,2.05\nb,a,7.25\n").timed
