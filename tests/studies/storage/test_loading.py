import pytest

import abm

from support.studies import SMALL


def test_a_damaged_or_newer_folder_says_so(tmp_path, no_report):
    abm.simulate(SMALL, 5, 1, out=tmp_path)
    (tmp_path / "runs.parquet").write_bytes(b"PAR1")
    with pytest.raises(abm.InputError, match="damaged"):
        abm.load(tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 2', '"format_version": 99'))
    with pytest.raises(abm.InputError, match="Upgrade"):
        abm.load(tmp_path)
