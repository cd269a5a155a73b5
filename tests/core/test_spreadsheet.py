import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from abm.core.spreadsheet import csv_text


@given(st.lists(st.floats() | st.sampled_from([0.0, -0.0, 0.1, 1e16, 1e-5])))
def test_numbers_are_written_as_pandas_writes_them(numbers):
    table = pd.DataFrame({"up": numbers, "down": numbers[::-1]}, [7] * len(numbers), dtype=float)
    assert csv_text(table) == table.to_csv(index=False, lineterminator="\n")
