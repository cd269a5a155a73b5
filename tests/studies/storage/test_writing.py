import errno

import pandas as pd
import pyarrow.parquet as pq
import pytest

import abm

OUTBREAK = abm.Outbreak(contacts=3, generations=4)
CHANCES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]

pytestmark = pytest.mark.usefixtures("no_report")


def test_it_has_every_run_once_and_in_order(tmp_path):
    abm.simulate(OUTBREAK, 30, 1, sweep={"p": CHANCES}, out=tmp_path)
    stored = pd.read_parquet(tmp_path / "runs.parquet")
    alone = [abm.simulate(OUTBREAK.replace(p=p), 30, 1).to_array().tolist() for p in CHANCES]
    assert stored["p"].tolist() == [p for p in CHANCES for _ in range(30)]
    assert stored["cases"].map(list).tolist() == [run for point in alone for run in point]


@pytest.mark.parametrize("failing", [CHANCES[0], CHANCES[-1]])
def test_a_fault_in_writing_any_chunk_stops_the_study(tmp_path, monkeypatch, failing):
    write = pq.ParquetWriter.write_table

    def until_full(writer, rows, **options):
        if rows["p"][0].as_py() == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(writer, rows, **options)

    monkeypatch.setattr(pq.ParquetWriter, "write_table", until_full)
    with pytest.raises(OSError, match="No space left"):
        abm.simulate(OUTBREAK, 30, 1, sweep={"p": CHANCES}, out=tmp_path)
    assert not list(tmp_path.rglob("*runs.parquet*"))
