import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence

import abm
from abm.views.trees.drawing import TreeDrawing
from abm.views.trees.page import tree_page


@pytest.fixture
def tree():
    dates = [None, "2021-05-05", None, "2021-05-11", "2021-05-20"]
    cases = {"id": list("abcde"), "infector": [None, *"aabc"], "onset": dates}
    return abm.read_tree(pd.DataFrame(cases))


def test_undated_cases_stand_beyond_every_day_and_are_counted(tree):
    drawing = TreeDrawing(tree, "time", None)
    x = drawing.nodes.set_index("label")["x"]
    assert x["b"] == (pd.Timestamp("2021-05-05") - pd.Timestamp("1970-01-01")).days
    assert x[["a", "c"]].min() > max(*drawing.bars.get_xticks(), x["e"] + 1)
    assert "no date: 2" in [text.get_text() for text in drawing.bars.texts]


def test_the_strip_has_its_label_from_the_first_frame(tree, tmp_path):
    abm.save(tree, tmp_path / "t.gif", layout="time")
    with Image.open(tmp_path / "t.gif") as gif:
        frames = [np.asarray(frame.convert("L")) for frame in ImageSequence.Iterator(gif)]
    height, width = frames[0].shape
    label = np.s_[int(0.78 * height) : int(0.86 * height), int(0.9 * width) :]
    assert all((frame[label] < 128).any() for frame in frames)


def test_the_page_has_them_in_its_strip(tree):
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', tree_page(tree), re.S)[1])
    in_strip = [time > data["strip"]["start"] for time in data["time"]]
    assert in_strip == [True, False, True, False, False]


def test_the_curve_says_that_it_leaves_them_out(tree):
    with pytest.warns(abm.InputWarning, match="2 cases with no date"):
        assert tree.cases_per_day().sum() == 3
