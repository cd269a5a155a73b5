import pandas as pd
import pytest

import abm
from abm.reading import tables

from support.line_lists import CLEAN


def dated(pattern):
    text = CLEAN
    for day in pd.to_datetime(["2020-03-01", "2020-03-05", "2020-03-14", "2020-03-20"]):
        text = text.replace(f"{day:%Y-%m-%d}", day.strftime(pattern))
    return text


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
    "NA spellings": CLEAN.replace("007,,", "007,N/A,").replace(",,S", ",NA,S"),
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


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(read, how):
    pd.testing.assert_frame_equal(read(SAVED[how]).cases, read(CLEAN).cases)


def test_past_the_limits_it_refuses(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 3)
    with pytest.raises(abm.InputError, match="limit of 3 rows"):
        read(CLEAN)
    monkeypatch.setattr(tables, "MAX_BYTES", 50)
    with pytest.raises(abm.InputError, match="over the limit"):
        read(CLEAN)
