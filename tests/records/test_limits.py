"""Past a limit, a file is refused before it is unpacked into memory."""

import gzip
import io
import os
import threading
import tracemalloc
import zipfile

import fairsched as fs
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fairsched.records import read_table

from tests.records.fhir_export import appointment, lines, save
from tests.records.test_reading import excel

TOO_LARGE = "more than the limit of 1,024 MB"


def refuses(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(fs.InputError, match=message):
            read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 100 << 20
    finally:
        tracemalloc.stop()


def parquet(path, table, copies):
    with pq.ParquetWriter(path, table.schema, compression="zstd", store_schema=False) as file:
        for _ in range(copies):
            file.write_table(table)
    assert path.stat().st_size < 1 << 20
    return path


@pytest.mark.parametrize(
    ("columns", "dtype", "message"),
    [(5, np.int64, TOO_LARGE), (1, bool, "limit of 20,000,000 rows")],
)
def test_parquet_of_thirty_million_rows(columns, dtype, message, tmp_path):
    table = pa.table({f"c{i}": np.zeros(10**6, dtype) for i in range(columns)})
    refuses(parquet(tmp_path / "f", table, 30), message)


@pytest.mark.parametrize("is_nested", [False, True])
def test_parquet_that_repeats_a_long_text(is_nested, tmp_path):
    notes = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 100_000])
    column = pa.ListArray.from_arrays([0, len(notes)], notes) if is_nested else notes
    refuses(parquet(tmp_path / "f", pa.table({"note": column}), 1), TOO_LARGE)


@pytest.mark.parametrize("line", ["a,b\n", lines([appointment()])], ids=["CSV", "NDJSON"])
def test_gzip(line, tmp_path):
    member = gzip.compress(line.encode() * ((8 << 20) // len(line)))
    refuses(save(tmp_path / "f", member * 129), TOO_LARGE)


def test_the_files_of_a_folder_count_together(tmp_path, monkeypatch):
    monkeypatch.setattr("fairsched.records.opening.MAX_STREAMED_BYTES", 1 << 20)
    save(tmp_path / "1.gz", [appointment()] * 2000)
    assert len(read_table(tmp_path)) == 1
    save(tmp_path / "2.gz", [appointment()] * 2000)
    refuses(tmp_path, "limit of 1 MB")


def test_folders(tmp_path, monkeypatch):
    save(tmp_path / "1/2/3/4/f", [appointment()])
    (tmp_path / "1/loop").symlink_to(tmp_path)
    assert len(read_table(tmp_path)) == 1
    (tmp_path / "1/2/3/4/5").mkdir()
    refuses(tmp_path, "deeper than the limit of 4")
    monkeypatch.setattr("fairsched.records.fhir.files.MAX_FILES", 2)
    refuses(tmp_path, "limit of 2 files")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "[" * 101 + "]" * 101, "deeper than the limit of 100"),
        (lambda: '{"a": 1}\n' + '{"a":' * 100_000, "deeper than the limit of 100"),
        (
            lambda: (
                "[\n" + '{"a": 1},' * 2_000 + " " * (15 << 20) + "{}," + " " * (2 << 20) + "[" * 200
            ),
            "deeper",
        ),
        (lambda: '{"a": 1}\n{"a": "' + "x" * (17 << 20), "line 2 has a JSON record longer"),
        (lambda: '[{"a": "' + "x" * (17 << 20), "longer than the limit of 16 MB"),
        (lambda: "".join(f'{{"k{i}": 1}}\n' for i in range(2001)), "2,001 columns"),
    ],
    ids=["deep", "deep line", "deep stream", "long line", "long record", "wide"],
)
def test_json(content, message, tmp_path):
    refuses(save(tmp_path / "f", content()), message)


def test_json_of_too_many_cells(tmp_path, monkeypatch):
    monkeypatch.setattr("fairsched.records.layout.MAX_CELLS", 100)
    refuses(save(tmp_path / "f", [{f"k{i}": 1} for i in range(11)]), "limit of 100 cells")


@pytest.mark.parametrize(
    ("parts", "stated", "message"),
    [(1, 2 << 30, TOO_LARGE), (1, 10, "not as its index says"), (10_000, 1000, "parts")],
)
def test_workbooks(parts, stated, message, tmp_path):
    with zipfile.ZipFile(data := io.BytesIO(excel()), "a", zipfile.ZIP_DEFLATED) as archive:
        for number in range(parts):
            archive.writestr(f"xl/{number}.xml", b" " * 1000)
        archive.filelist[-1].file_size = stated
    refuses(save(tmp_path / "f", data.getvalue()), message)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.gz")
    threading.Thread(target=save, args=(pipe, [appointment(status="booked")]), daemon=True).start()
    assert len(fs.read_requests(pipe)) == 1
