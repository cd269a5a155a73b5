import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import pandas as pd
import pytest

import abm
from abm.reading.text import read_text

RING = b"source,target\na,b\nb,c\nc,d\nd,e\ne,a\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, each in files.items():
            archive.writestr(name, each)
    return content.getvalue()


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:bz2") as archive:
        for name, each in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(each)
            archive.addfile(member, io.BytesIO(each))
    return content.getvalue()


PACKED = {
    "ring.csv.gz": gzip.compress(RING),
    "ring.csv.bz2": bz2.compress(RING),
    "ring.xz": lzma.compress(RING),
    "gzip-by-another-name.csv": gzip.compress(RING),
    "ring.zip": zipped({"d/ring.csv": RING, "d/README.txt": "x", "__MACOSX/d/._ring.csv": "x"}),
    "twice.zip": zipped({"ring.csv.gz": gzip.compress(RING)}),
    "konect.tar.bz2": tarred({"./r/out.r": RING, "./r/meta.r": b"x", "./r/README.r": b"x"}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_file_reads_as_the_plain_one(tmp_path, name):
    (tmp_path / name).write_bytes(PACKED[name])
    assert read_text(tmp_path / name, 20_000) == RING.decode()


@pytest.mark.parametrize("name", PACKED)
def test_one_cut_short_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(PACKED[name][:-25])
    with pytest.raises(abm.InputError, match="damaged or cut short"):
        read_text(tmp_path / name, 20_000)


def test_a_download_that_the_browser_unpacked_is_read(tmp_path):
    (tmp_path / "ring.csv.gz").write_bytes(RING)
    assert abm.Outbreak(network=tmp_path / "ring.csv.gz").people == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": RING, "b.csv": RING}), "several files: a.csv, b.csv"),
        (zipped({"README.md": "x"}), "no file of data. It has: README.md"),
        (zipped({"a.csv": RING}, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped({"a.csv": RING * 1000}), "once unpacked"),
        (gzip.compress(RING * 1000), "once unpacked"),
        (tarred({"a.csv": RING * 1000}), "once unpacked"),
    ],
    ids=range(6),
)
def test_an_archive_that_cannot_be_used_says_why(tmp_path, content, message):
    (tmp_path / "data.zip").write_bytes(content)
    with pytest.raises(abm.InputError, match=message):
        read_text(tmp_path / "data.zip", 20_000)


def test_line_lists_workbooks_and_trees_may_be_packed_too(tmp_path):
    cases = pd.DataFrame({"id": ["A", "B", "C"], "infector": [None, "A", "A"]})
    cases.to_csv(tmp_path / "cases.csv.gz", index=False)
    cases.to_excel(tmp_path / "cases.xlsx", index=False)
    workbook = (tmp_path / "cases.xlsx").read_bytes()
    (tmp_path / "cases.zip").write_bytes(zipped({"cases.xlsx": workbook}))
    (tmp_path / "cases.nwk.gz").write_bytes(gzip.compress(b"(B,C)A;"))
    for name in ["cases.csv.gz", "cases.zip", "cases.nwk.gz"]:
        assert abm.read_tree(tmp_path / name).offspring().tolist() == [2, 0, 0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's account of memory")
def test_ten_gigabytes_in_a_small_file_are_refused_in_little_memory(tmp_path):
    (tmp_path / "huge.gz").write_bytes(gzip.compress(b"1 2\n" * 2_500_000) * 1000)
    program = (
        "import abm\n"
        "try: abm.Outbreak(network='huge.gz')\n"
        "except abm.InputError as error: print(error)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    message, kilobytes = done.stdout.splitlines()
    assert "150 MB once unpacked" in message
    assert int(kilobytes) < 700_000
