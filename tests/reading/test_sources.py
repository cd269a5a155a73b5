import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm

from support.line_lists import CLEAN, workbook


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "a.csv").write_text(CLEAN, "utf-8")
    (folder / "b.csv").write_text("chain_size;count\n1;40\n2;7\n5;1\n")
    (folder / "a.xlsx").write_bytes(workbook())
    for ending in ("json", "graphml", "dot", "nwk", "nex"):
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
@pytest.mark.slow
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
