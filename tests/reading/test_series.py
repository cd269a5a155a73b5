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
        ("day,cases|1,3|,8|3,5", "a count but nothing under day"),
        ("date,cases|01/03/2024,3|02/03/2024,8", "--day-first"),
        ("day,cases|" + "1,1|" * (MAX_ROWS + 1), "limit of 20,000 rows"),
    ],
    ids=lambda text: text[:30],
)
def test_a_doubtful_series_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
