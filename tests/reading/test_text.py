import pytest

import abm


def test_another_code_page_is_not_misread_in_silence(read):
    with pytest.warns(abm.InputWarning, match="line 2 looks garbled"):
        read("from,to\nИван,Ольга\n".encode("cp1251"))
