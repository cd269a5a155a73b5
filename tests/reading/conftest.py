import pytest

import abm


@pytest.fixture
def read(tmp_path):
    def read(content, name="cases.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return abm.read_tree(tmp_path / name, **options)

    return read
