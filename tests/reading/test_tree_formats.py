import pandas as pd
import pytest

import abm

from support.line_lists import CLEAN


@pytest.mark.parametrize("ending", ["csv", "json", "graphml", "dot", "nex"])
def test_real_data_survives_export(read, tmp_path, ending):
    abm.save(read(CLEAN), tmp_path / f"out.{ending}")
    back = abm.read_tree(tmp_path / f"out.{ending}").cases.sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(back, read(CLEAN).cases, check_like=True)
