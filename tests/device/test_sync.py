import itertools
import os
import random
import shutil
import sqlite3

import pytest

from belt.link.frames import TO_BOARD, frame
from belt.store import record
from joulebelt.archive import database
from joulebelt.archive.recordings import read_archive
from joulebelt.device import client
from joulebelt.device.sync import sync
from joulebelt.errors import DeviceError, InputError
from tests.store.fakes import Board, HurriedTime, SmallDisk, archived_rows


@pytest.fixture
def board(tmp_path, monkeypatch):
    """Its log is several segments, and three epochs that are still in RAM."""
    monkeypatch.setattr(client, "time", HurriedTime())
    root = tmp_path / "board"
    monkeypatch.setattr(os, "statvfs", SmallDisk(root, 200, 256), raising=False)
    board = Board(root)
    board.record(103)
    assert len(board.files()) >= 3
    return board


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive.db"


def test_a_sync_takes_everything_once_and_frees_the_flash(board, archive):
    assert sync(board.client(), archive).epochs == 103
    assert board.files() == []
    assert sync(board.client(), archive).epochs == 0
    board.record(7)
    assert sync(board.client(), archive).epochs == 7
    assert archived_rows(archive) == board.recorded


def test_keep_leaves_the_log_and_does_not_read_it_all_again(board, archive, tmp_path):
    first = sync(board.client(), archive, keep=True)
    board.record(2)
    second = sync(board.client(), archive, keep=True)
    assert (first.epochs, second.epochs) == (103, 2)
    assert second.bytes < first.bytes / 2
    sync(board.client(), tmp_path / "other.db")
    assert archived_rows(archive) == archived_rows(tmp_path / "other.db") == board.recorded


def pulled_after(byte_count, raises):
    left = [byte_count]

    def spoil(data, to_board):
        if left[0] < 0 and raises:
            raise OSError("device disconnected")
        passed, left[0] = data[: max(left[0], 0)], left[0] - len(data)
        return passed

    return spoil


@pytest.mark.slow
@pytest.mark.parametrize("stride", [499, pytest.param(7, marks=pytest.mark.soak)])
def test_the_cable_can_be_pulled_at_any_byte(board, tmp_path, stride):
    for pulls in itertools.count():
        shutil.rmtree(board.root)
        board = Board(board.root)
        board.record(103)
        archive = tmp_path / f"{pulls}.db"
        try:
            sync(board.client(pulled_after(pulls * stride, raises=pulls % 2)), archive)
            break
        except DeviceError:
            board.record(1)
        sync(board.client(), archive)
        assert archived_rows(archive) == board.recorded
        assert board.files() == []
        archive.unlink()
    assert pulls * stride > 10_000


@pytest.mark.parametrize("seed", range(12))
def test_garbled_dropped_and_repeated_bytes_change_nothing(board, archive, seed):
    chance = random.Random(seed)

    def spoil(data, to_board):
        at = chance.randrange(len(data) + 1)
        noise = chance.choice([chance.randbytes(1), b"", b"Traceback (most recent call last):\r\n"])
        return chance.choice([data] * 10 + [data * 2, data[:at] + noise + data[at + 1 :]])

    assert sync(board.client(spoil), archive).damaged == 0
    assert archived_rows(archive) == board.recorded


def test_epochs_recorded_during_a_sync_are_not_dropped_with_their_segment(board, archive):
    def record_meanwhile(data, to_board):
        board.record(5 if b'"read"' in data else 0)
        return data

    sync(board.client(record_meanwhile), archive)
    sync(board.client(), archive)
    assert len(board.recorded) > 130
    assert archived_rows(archive) == board.recorded


def test_nothing_is_dropped_that_the_archive_failed_to_commit(board, archive):
    with database.open_archive(archive, create=True) as db:
        db.execute(
            "CREATE TRIGGER disk_full BEFORE INSERT ON epochs WHEN new.start_s = 600 "
            "BEGIN SELECT raise(ABORT, 'disk is full'); END"
        )
    with pytest.raises(InputError, match="disk is full"):
        sync(board.client(), archive)
    assert archived_rows(archive) == []
    assert board.stored_rows() == board.recorded


def test_a_newer_log_stays_on_the_board(board, archive):
    with board.files()[0].open("ab") as file:
        file.write(record.pack(9, 0, b""))
    with pytest.raises(InputError, match="upgrade"):
        sync(board.client(), archive)
    assert len(board.files()) >= 3


def test_another_file_is_never_used_as_the_archive(board, archive):
    with sqlite3.connect(archive) as db:
        db.execute("CREATE TABLE data (axis1)")
    before = archive.read_bytes()
    with pytest.raises(InputError, match="not a joulebelt archive"):
        sync(board.client(), archive)
    assert archive.read_bytes() == before


def flip(path, *offsets):
    data = bytearray(path.read_bytes())
    for at in offsets:
        data[at] ^= 4
    path.write_bytes(data)


def test_a_damaged_batch_is_reported_kept_and_shown_as_a_gap(board, archive, caplog):
    flip(board.files()[0], -9)
    synced = sync(board.client(), archive)
    assert (synced.epochs, synced.damaged) == (98, 1)
    assert "damaged" in caplog.text
    [recording] = read_archive(archive)
    assert len(recording.epochs) == 103
    assert recording.epochs["total_kcal"].isna().sum() == 5
    assert "The board's log had 1 damaged record:" in recording.quality["Storage"]


def flip_both_run_records(path):
    first, second, *_ = record.unpack(path.read_bytes())
    flip(path, first[0] + 20, second[0] + 20)


def test_batches_without_their_run_record_find_it_in_an_earlier_segment(board, archive):
    flip_both_run_records(board.files()[1])
    sync(board.client(), archive)
    [recording] = read_archive(archive)
    assert recording.epochs["time"].notna().sum() == 103


def test_batches_with_no_run_record_anywhere_are_kept_without_a_wearer(board, archive):
    flip_both_run_records(board.files()[0])
    sync(board.client(), archive)
    unknown, known = read_archive(archive)
    assert (unknown.wearer, known.wearer.mass_kg) == (None, 70)
    assert set(unknown.epochs["flags"]) == {"undated"}
    assert archived_rows(archive) == board.recorded


def test_the_repl_is_told_from_the_firmware_by_its_echo(board):
    echoed = []

    def repl(data, to_board):
        if to_board:
            echoed.append(data)
            return b""
        return b">>> " + echoed[-1].replace(b"\n", b"")

    with pytest.raises(client.NotRunning):
        board.client(repl).status()
    assert len(echoed) == 1


def test_a_reply_meant_for_an_earlier_program_is_ignored(board):
    board.console.input.extend(frame(TO_BOARD, b'[1,"next",{}]'))
    assert board.client().request("ping") is None


def test_a_newer_protocol_is_refused(board):
    board.link.commands["status"] = lambda: {"protocol": 2, "firmware": "9.0"}
    with pytest.raises(DeviceError, match="upgrade"):
        board.client().status()


def test_events_outlast_the_window_and_none_is_dropped(board):
    numbers = itertools.count()

    def send_one_per_read(data, to_board):
        assert to_board or board.link.send("raw", [next(numbers), "x" * 400])
        return data

    host = board.client(send_one_per_read)
    host.request("ping")
    events = itertools.islice(host.events(), 100)
    assert [value[0] for _, value in events] == list(range(100))


def test_waiting_for_events_ends_when_none_comes(board):
    with pytest.raises(DeviceError, match="quiet"):
        next(board.client().events())
