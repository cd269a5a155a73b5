import pandas as pd
import pytest

import abm

from support.line_lists import CLEAN, workbook


def test_a_workbook(read):
    pd.testing.assert_frame_equal(read(workbook(), "cases.xlsx").cases, read(CLEAN).cases)


def test_a_formula_that_was_never_worked_out(tmp_path):
    pd.DataFrame({"id": [1, 2], "infector": [None, "=A2"]}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    with pytest.warns(abm.InputWarning, match="formula in B3"):
        abm.read_tree(tmp_path / "a.xlsx")
