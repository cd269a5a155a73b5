import pickle

import numpy as np
import pandas as pd
import pytest

from abm.core.errors import InputError, InputWarning
from abm.groups.by_group import by_group
from abm.groups.parameters import MAX_GROUPS, Groups

from support.groups import TOWN


def town(**changes):
    return Groups(**TOWN | changes)


def test_balancing_averages_the_two_totals():
    # The young report 12,000 contacts with the old, who report 10,500 with them.
    groups = town(matrix=[[9, 4], [1.5, 5]])
    assert groups.contacts == pytest.approx(np.array([[9, 11250 / 3000], [11250 / 7000, 5]]))
    assert groups.replace(balance=False).contacts.tolist() == [[9, 4], [1.5, 5]]
    read, changed = groups.remarks()
    assert "a person in 'young' has 4 with people in 'old'" in read
    assert f"moved {750 / 84500:.2%}" in changed
    assert "from 4 to 3.75" in changed


def test_a_transposed_matrix_is_warned_of_and_has_a_remedy():
    transposed = np.transpose(TOWN["matrix"])
    with pytest.warns(InputWarning, match="transpose = true"):
        town(matrix=transposed)
    mended = town(matrix=transposed, transpose=True)
    assert mended.contacts == pytest.approx(np.array(TOWN["matrix"]))
    assert mended.remarks()[0].startswith("Each column")
    assert mended.remarks()[1] == "It is in balance as given."


def test_a_surveyed_matrix_balances_to_the_published_one(public_data):
    published = pd.read_csv(public_data / "polymod_uk_3.csv").iloc[:, 2:].to_numpy()
    groups = Groups(file=public_data / "polymod_uk_3_raw.csv")
    assert groups.labels == ("0-19", "20-39", "40+")
    assert groups.contacts == pytest.approx(published, rel=1e-7)


def test_a_data_frame_goes_by_its_labels_and_its_settings_are_plain():
    frame = pd.DataFrame({"old": [3.5, 5], "young": [9, 1.5]}, index=["young", "old"])
    groups = Groups(matrix=frame.assign(population=[3000, 7000]))
    assert groups == town() == Groups(**groups.settings()) == pickle.loads(pickle.dumps(groups))


def test_names_reorder_or_rename_a_files_groups(tmp_path):
    file = tmp_path / "m.csv"
    file.write_text(",population,young,old\nyoung,3,9,3.5\nold,7,1.5,5")
    reordered = Groups(file=file, names=["Old", "Young"])
    assert reordered.contacts == pytest.approx(np.array([[5, 1.5], [3.5, 9]]))
    assert reordered.shares.tolist() == [0.7, 0.3]
    assert "young, old were named a, b" in Groups(file=file, names=["a", "b"]).remarks()[1]
    with pytest.raises(InputError, match="names has 'kids' where the matrix's labels have 'young'"):
        Groups(file=file, names=["old", "kids"])
    file.write_text(",population,young,old\nyoung,10,9,2\nold,10,2,5")
    assert Groups(file=file).shares.tolist() == [0.5, 0.5]


def test_people_are_whole_and_no_group_is_empty():
    assert town().people(11).tolist() == [3, 8]
    with pytest.raises(InputError, match=r"'young' is empty: it has 0\.3 of a person"):
        town().people(1)


def test_sizes_are_never_guessed():
    with pytest.raises(InputError, match="needs sizes"):
        town(sizes=None)
    unsized = town(sizes=None, balance=False)
    assert unsized.contacts.tolist() == TOWN["matrix"]
    with pytest.raises(InputError, match="needs sizes"):
        unsized.people(100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": [[9, 3.5], [1.5]]}, "not square: it has 2 rows, and row 2 has 1 cell"),
        ({"matrix": [[9, -1], [1.5, 5]]}, "row 1, column 2 = -1: must not be negative"),
        ({"matrix": np.array([[9, np.nan], [1, 5]])}, "row 1, column 2 = nan"),
        ({"matrix": [[0, 0], [0, 0]]}, "must be above 0"),
        ({"matrix": np.eye(MAX_GROUPS + 1)}, f"over the limit of {MAX_GROUPS}"),
        ({"matrix": "m.csv"}, "file = "),
        ({"file": "m.csv"}, "either a matrix or a file"),
        ({"names": ["a"]}, "1 name for a matrix of 2 groups"),
        ({"names": ["a b", "A-B"]}, "two groups are called"),
        ({"sizes": [0, 1]}, "'young' is empty"),
        ({"sizes": 5}, "sizes must be a list"),
        ({"sizes": [1, 2, 3]}, "sizes has 3 values for 2 groups"),
        ({"fatality": {"young": 0, "old": 2}}, "fatality.old = 2: must be between 0 and 1"),
        ({"fatality": {"yuong": 0, "old": 1}}, "unknown group 'yuong'. Did you mean 'young'"),
        ({"susceptibility": {"old": 1}}, "susceptibility has no value for young"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        town(**changes)


def test_a_value_goes_by_group_however_the_names_are_typed():
    labels = ["0–19", "Young adults", "40+"]
    table = {"40+": 3, "0_19": 1, "young-ADULTS": 2}
    assert by_group("x", table, labels).tolist() == [1, 2, 3]
    assert by_group("x", 4, labels).tolist() == [4, 4, 4]
    assert by_group("x", {"0-19": 1}, labels, default=0).tolist() == [1, 0, 0]
    with pytest.raises(InputError, match="twice"):
        by_group("x", {"0-19": 1, "0 19": 2}, labels, default=0)
