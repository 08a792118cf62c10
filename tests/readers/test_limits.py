import gzip
import io
import sqlite3
import struct
import zipfile
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from joulebelt.errors import InputError
from joulebelt.readers import traces
from joulebelt.readers.calorimetry import read_calorimetry
from joulebelt.readers.epochs import read_epochs
from joulebelt.readers.heart import read_heart_rate
from joulebelt.readers.wearers import read_wearers


def read_blocks(path):
    return list(traces.read_trace(path, 100).blocks())


READERS = [read_blocks, read_epochs, read_heart_rate, read_calorimetry, read_wearers]
SOUND = {
    read_blocks: ("time,x,y,z", "2024-03-14 08:00:00.{i:02},0.0{i},0.1,0.98"),
    read_epochs: ("time,seconds,mi_g,flags", "2024-03-14T08:{i:02}:00+01:00,60,0.{i},gap"),
    read_heart_rate: ("time (s),hr", "{i},7{i}"),
    read_calorimetry: ("t,VO2,VCO2\nmm:ss,l/min,l/min", "00:{i:02},1.{i},1.1"),
    read_wearers: ("file,sex,age,height,mass", "{i}.csv,f,3{i},5ft9,154lb"),
}
ODD_CELLS = st.sampled_from(
    [*'",;\t\n #\0-', "", "nan", "1e999", "-1e18", "0", "1,234", "12:30",
     "99:99:99", "31/02/2024", "9999-12-31", "1900-01-01 00:00+14", "²", "٣", "time", "x"]
)  # fmt: skip


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"x,y,z\n", "no rows"),
        (bytes(range(256)) * 20, "not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), r"\.xls"),
        (gzip.compress(b"1," * 200_000), "line longer than 65,536"),
        (gzip.compress(b"\n" * 2_000_000), "blank lines"),
        (b'x,y,z\n"' + b"0,0,1\n" * 50, "line 2 opens a quote"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_useless_file_gets_one_line(read, content, message, save):
    with pytest.raises(InputError, match=message):
        read(save(content))


@pytest.mark.parametrize("read", READERS)
def test_a_missing_file_or_a_folder_gets_one_line(read, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match="a folder"):
        read(tmp_path)


def test_unpacking_stops_at_the_limit(save, monkeypatch):
    monkeypatch.setattr(traces, "MAX_TRACE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="more than 1 MiB"):
        read_blocks(save(gzip.compress(b"0,0,1\n" * 400_000)))


@pytest.mark.parametrize(("size", "message"), [(3 << 30, "2,048 MiB"), (1 << 28, "200 times")])
def test_a_zip_is_refused_by_its_declared_size(size, message, save):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    content = bytearray(data.getvalue())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    with pytest.raises(InputError, match=message):
        read_calorimetry(save(bytes(content)))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("read", READERS)
@given(
    rows=st.integers(1, 9),
    changes=st.lists(
        st.tuples(st.integers(0, 10), st.integers(0, 4), ODD_CELLS | st.text(max_size=4)),
        max_size=6,
    ),
)
def test_any_cells_give_a_result_or_a_message(read, tmp_path_factory, rows, changes):
    header, row = SOUND[read]
    grid = [line.split(",") for line in [header, *(row.format(i=i) for i in range(rows))]]
    for line, cell, text in changes:
        cells = grid[line % len(grid)]
        cells[cell % len(cells)] = text
    path = tmp_path_factory.getbasetemp() / "odd.csv"
    path.write_bytes("\n".join(map(",".join, grid)).encode())
    try:
        outcome = read(path)
    except InputError as error:
        outcome = str(error) if str(error).startswith(str(path)) else ""
    assert len(outcome)


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    """One small table in each format that a library parses for us."""
    folder = tmp_path_factory.mktemp("documents")
    frame = pd.DataFrame({"elapsed_s": range(0, 600, 60), "seconds": 60, "mi_g": 0.25})
    frame.to_excel(folder / "a.xlsx", index=False)
    frame.to_parquet(folder / "a.parquet")
    frame.to_json(folder / "a.json", orient="records")
    with closing(sqlite3.connect(folder / "a.agd")) as database:
        database.executescript(
            "PRAGMA page_size = 512; CREATE TABLE settings (settingName, settingValue);"
            "INSERT INTO settings VALUES ('epochlength', '60');"
            "CREATE TABLE data (dataTimestamp, axis1);"
            "INSERT INTO data VALUES (638222420400000000, 171), (638222421000000000, 253);"
        )
    return sorted(folder.iterdir())


@given(
    kind=st.integers(0, 3),
    changes=st.dictionaries(st.integers(0, 999), st.integers(0, 255), max_size=3),
)
def test_a_damaged_document_gives_a_result_or_a_message(documents, kind, changes):
    data = bytearray(documents[kind].read_bytes())
    for place, byte in changes.items():
        data[place * len(data) // 1000] = byte
    path = documents[kind].with_name("damaged")
    path.write_bytes(data)
    try:
        assert len(read_epochs(path))
    except InputError:
        assert changes
