import pytest

import abm
from abm.studies.storage.folder import Folder

from support.studies import SMALL, same


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_interruption_while_publishing_loses_nothing(tmp_path, monkeypatch, no_report):
    abm.simulate(SMALL, 5, 1, out=tmp_path, sweep={"p": [0.1, 0.2]})
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "publish", lambda *_: (tmp_path / "manifest.json").unlink() or 1 / 0)
        with pytest.raises(ZeroDivisionError):
            abm.simulate(SMALL, 9, 2, out=tmp_path, overwrite=True)
    same(abm.simulate(SMALL, 9, 2, out=tmp_path), abm.simulate(SMALL, 9, 2))


def test_nothing_is_overwritten_unasked(tmp_path, no_report):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    first = abm.simulate(SMALL, 20, out=ours)
    theirs.mkdir()
    for folder in (ours, theirs):
        (folder / "thesis.txt").write_text("years of work")
    before = contents(tmp_path)
    for folder, complaint in [
        (ours, "different study"),
        (theirs, "other files"),
        (theirs / "thesis.txt", "is a file"),
    ]:
        with pytest.raises(abm.InputError, match=complaint):
            abm.simulate(SMALL, 21, out=folder)
    same(abm.simulate(SMALL, 20, out=ours), first)
    assert contents(tmp_path) == before
    abm.simulate("si", out=ours, overwrite=True)
    assert (ours / "thesis.txt").exists()
    assert not (ours / "generations.csv").exists()
