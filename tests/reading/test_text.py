from pathlib import Path

import pytest

import abm
from abm.reading.text import decode

FILE = Path("cases.csv")
WESTERN = ["a", "éa", "1 2\n", "frÃom", "$%&*\n", "from,to\n€5,São Paulo\n", "x_y–"]
WESTERN += ["1,2\n" * 5000 + "José,3\n", '<?xml encoding="windows-1252"?>\n<a b="é"/>']
OTHERS = ["from,to\n王伟,一郎\n", "from,to\nИван,😀\n"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("text", ["", *WESTERN, *OTHERS], ids=lambda text: ascii(text[:12]))
def test_unicode_is_read_however_little_it_is_like_prose(text, encoding):
    assert decode(FILE, text.encode(encoding)) == text


@pytest.mark.parametrize("text", WESTERN, ids=lambda text: ascii(text[:12]))
def test_so_is_windows_1252(text):
    assert decode(FILE, text.encode("cp1252")) == text


@pytest.mark.parametrize(
    "content",
    ["from,to\nFrançois,Anna\n".encode("mac_roman"), b"a,b\n1\0,22\n", bytes(range(256))],
    ids=["a Mac's code page", "a stray zero", "binary"],
)
def test_other_bytes_do_not_pass_for_utf_16(content):
    with pytest.raises(abm.InputError, match="is not text"):
        decode(FILE, content)


def test_another_code_page_is_not_misread_in_silence(read):
    with pytest.warns(abm.InputWarning, match="line 2 looks garbled"):
        read("from,to\nИван,Ольга\n".encode("cp1251"))
