import pandas as pd
import pytest

from abm import InputError
from abm.reading.series import MAX_ROWS, Layout, read_series


@pytest.fixture
def read(tmp_path):
    def from_text(text, **layout):
        path = tmp_path / "series.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_series(path, Layout(**layout), "I")

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "date,cases|2024-03-12,3|2024-03-13,8|2024-03-14,5",
        "Flu in the town||Data;Casos|12/03/2024;3|13/03/2024;8||14/03/2024;5",
        "ill,place,when|5,here,2024-03-14|3,here,2024-03-12|8,here,2024-03-13",
        "2024-03-12,3|2024-03-13,8|2024-03-14,5",
        "date,month,cases|2024-03-12,2024-03,3|2024-03-13,2024-03,8|2024-03-14,2024-03,5",
        "date,S,I|2024-03-12,90,3|2024-03-13,80,8|2024-03-14,70,5",
        "date,cases|2024-03-12,3|2024-03-13,8|2024-03-14,5|Total,16",
    ],
)
@pytest.mark.filterwarnings("ignore::abm.InputWarning")
def test_a_series_as_people_keep_it(read, text):
    series = read(text)
    assert series.times.tolist() == pd.date_range("2024-03-12", periods=3).tolist()
    assert series.values.tolist() == [3, 8, 5]


def test_an_empty_cell_is_missing_and_not_0(read):
    assert read("day,cases|1,3|2,|3,NA|4,0").values.dropna().tolist() == [3, 0]


def test_rows_that_are_merely_out_of_order_are_sorted(read):
    assert read("week,cases|50,3|52,8|1,5|51,4|2,6|49,1|48,2").times.iloc[0] == 1


def test_rows_are_days_only_if_the_user_says_so(read):
    with pytest.raises(InputError, match="--date none"):
        read("cases|3|8|5")
    assert read("cases|3|8|5", date="none").times.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,ill,dead|1,3,0|2,8,1", "Name it with --column"),
        ("day,cases|1,3|2,-8", "row 3.*negative"),
        ("day,cases|1,3|2,8|2,5", "rows 3, 4 have the same day"),
        ("week,cases|51,3|52,8|1,5|2,4", "row 4: week goes from 52 back to 1.*New Year"),
        ("week,cases|2,4|1,5|53,8|52,3", "from 53 back to 1, as weeks do"),
        ("week,cases|202052,3|202053,8|202101,5", "a year and a week"),
        ("t,cases|11,3|12,8|1,5|2,4", "as months do"),
        ("day,cases|1,3|,8|3,5", "a count but nothing under day"),
        ("date,cases|01/03/2024,3|02/03/2024,8", "--day-first"),
        ("day,cases|" + "1,1|" * (MAX_ROWS + 1), "limit of 20,000 rows"),
    ],
    ids=lambda text: text[:30],
)
def test_a_doubtful_series_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
