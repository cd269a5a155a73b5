import pyarrow as pa

from abm.studies.storage.folder import Chunk, ChunkStore

CHUNK = Chunk(0, range(3))
RUNS = pa.table({"run": [0, 1, 2], "size": [5, 1, 9]})


def test_a_chunk_with_any_byte_lost_counts_as_missing(tmp_path):
    store = ChunkStore(tmp_path)
    store.write(CHUNK, RUNS)
    assert store.has(CHUNK)
    assert store.read(CHUNK) == RUNS
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for place in (place for place, byte in enumerate(whole) if byte):
        file.write_bytes(whole[:place] + b"\0" + whole[place + 1 :])
        assert not store.has(CHUNK)
    file.write_bytes(b"")
    assert not store.has(CHUNK)


def test_a_chunk_of_format_1_is_still_read(tmp_path):
    with pa.ipc.new_file(str(tmp_path / "0-0-3.arrow"), RUNS.schema) as writer:
        writer.write_table(RUNS)
    store = ChunkStore(tmp_path)
    assert store.has(CHUNK)
    assert store.read(CHUNK) == RUNS
