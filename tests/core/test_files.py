import errno
from pathlib import Path

import pytest


@pytest.fixture
def open_in_excel(monkeypatch):
    """Windows refuses to replace an open file, and Python's error names the other file first."""
    replace = Path.replace

    def lock(name):
        def unless_locked(draft, path):
            if path.name == name and ".unfinished" not in path.parts:
                raise PermissionError(errno.EACCES, "Access is denied", draft, None, path)
            return replace(draft, path)

        monkeypatch.setattr(Path, "replace", unless_locked)

    return lock


def test_a_locked_file_is_named_and_kept(cli, open_in_excel):
    Path("cases.csv").write_text("mine")
    open_in_excel("cases.csv")
    refused = cli("tree", "demo", "--engine", "compiled", "--out", "cases.csv")
    assert refused.status == 2
    assert refused.err.startswith("Error: cases.csv: Access is denied. If it is open")
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_a_locked_table_of_a_results_folder_is_named_and_the_run_resumes(cli, open_in_excel):
    open_in_excel("summary.csv")
    refused = cli("run", "si", "--out", "out")
    assert f"Error: {Path('out/summary.csv')}: Access is denied" in refused.err
    open_in_excel(None)
    assert cli("run", "si", "--out", "out").status == 0
