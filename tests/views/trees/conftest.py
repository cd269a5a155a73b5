import pytest

from support.trees import rich_tree


@pytest.fixture(scope="module")
def rich():
    return rich_tree()
