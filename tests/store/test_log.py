"""Writing the log's segments, and syncing them."""

import json
import os

import pytest

from belt.store import codec2, record
from belt.store.settings import default_settings, load_settings, save_settings
from joulebelt.archive.segment import parse_segment
from tests.store.fakes import Board, SmallDisk, some_epoch


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "statvfs", SmallDisk(tmp_path, 40, 512), raising=False)
    return Board(tmp_path)


@pytest.mark.parametrize("epoch_s", [1, 10, 30, 60])
def test_ram_never_holds_more_than_five_minutes_with_the_open_epoch(board, epoch_s):
    board.reconfigure(board.settings | {"epoch_s": epoch_s})
    for _ in range(320 // epoch_s):
        board.record(1)
        if board.uptime_s % 10 == 0:
            stored_s = len(board.stored_rows()) * epoch_s
            assert board.uptime_s + epoch_s - stored_s <= 300


def test_a_short_epoch_does_not_stretch_the_five_minutes(board):
    board.log.append(some_epoch(0, 23), 0)
    board.uptime_s = 23
    board.record(4)
    assert [row[0] for row in board.stored_rows()] == [0, 23, 83, 143, 203]


def test_a_hole_in_time_is_kept(board):
    board.record(2)
    board.uptime_s += 77
    board.record(3)
    assert board.stored_rows() == board.recorded


def test_every_segment_describes_itself(board):
    board.record(380)
    assert len(board.files()) > 2
    for path in board.files():
        assert path.stat().st_size <= 8 * 512
        [run] = parse_segment(path.read_bytes()).runs
        assert run.about["settings"] == board.settings
    assert board.stored_rows() == board.recorded


def test_restarts_share_a_segment_but_not_an_identity(board):
    for _ in range(3):
        board.record(5)
        board.boot()
    [path] = board.files()
    assert len({run.about["boot"] for run in parse_segment(path.read_bytes()).runs}) == 3


def test_a_full_log_keeps_the_oldest_and_resumes_once_there_is_room(board):
    board.record(1500)
    kept = board.stored_rows()
    assert board.log.full
    assert 300 < len(kept) < 1500
    assert kept == board.recorded[: len(kept)]
    board.log.mark_clock(1, 2)
    assert board.log.dated

    first = board.files()[0]
    assert board.log.drop(first.name, first.stat().st_size)
    board.record(5)
    assert not board.log.full
    assert board.stored_rows()[-5:] == board.recorded[-5:]


def test_a_segment_that_has_grown_is_not_dropped(board):
    board.record(5)
    [path] = board.files()
    size = path.stat().st_size
    board.record(5)
    assert not board.log.drop(path.name, size)
    assert board.stored_rows() == board.recorded


def test_a_repeated_drop_cannot_hit_newer_epochs(board):
    board.record(5)
    [path] = board.files()
    size = path.stat().st_size
    board.log.drop(path.name, size)
    board.record(5)
    assert board.files() != [path]


def test_drop_removes_nothing_but_segments(board):
    path = board.root / "log" / "settings"
    board.log.drop("settings", path.stat().st_size)
    assert path.exists()


def test_ctrl_c_inside_an_epoch_costs_only_that_epoch(board, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    board.record(3)
    with monkeypatch.context() as patch:
        patch.setattr(codec2.Batch2, "_scaled", interrupt)
        with pytest.raises(KeyboardInterrupt):
            board.record(1)
    board.log.stop(0, 0)
    assert board.stored_rows() == board.recorded[:3]


def test_a_flipped_byte_in_the_settings_costs_nothing(board):
    path = board.root / "log" / "settings"
    data = path.read_bytes()
    for at in range(len(data)):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x41]) + data[at + 1 :])
        assert load_settings(board.log.folder) == board.settings != default_settings()


def test_settings_from_newer_firmware_are_refused(board):
    newer = record.pack(record.SETTINGS, 0, json.dumps({"version": 4}).encode())
    (board.root / "log" / "settings").write_bytes(newer)
    with pytest.raises(ValueError, match="newer"):
        load_settings(board.log.folder)


def test_settings_that_are_too_long_leave_the_old_ones(board):
    with pytest.raises(ValueError, match="too long"):
        save_settings(board.log.folder, board.settings | {"note": "x" * 3000})
    assert load_settings(board.log.folder) == board.settings
