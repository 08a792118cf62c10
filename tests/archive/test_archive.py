import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from belt.store.settings import load_settings
from joulebelt.archive.overview import conflicts, handed_out
from joulebelt.archive.recordings import is_archive, read_archive
from joulebelt.device import client
from joulebelt.device.sync import sync
from joulebelt.errors import InputError
from joulebelt.table import NOT_ADDED, TRAVEL_COLUMNS, local_time
from tests.store.fakes import MAN, NOON_S, Board, HurriedTime, archived_rows, rows_in

GOLDEN = Path(__file__).parent / "golden"


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "time", HurriedTime())
    board = Board(tmp_path / "board")
    board.log.about["board"] = "esp32_c3"  # whose clock may be percents off
    board.client().set_clock()
    return board


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive.db"


@pytest.fixture
def synced(board, archive):
    def sync_and_read():
        sync(board.client(), archive)
        return read_archive(archive)

    return sync_and_read


def since_noon_s(epochs):
    return (epochs["time"] - pd.Timestamp(NOON_S, unit="s", tz="UTC")).dt.total_seconds().to_numpy()


def test_drift_is_corrected_between_each_pair_of_syncs(board, synced):
    board.record(400, clock_error=0.02)
    synced()
    board.record(400, clock_error=-0.01)
    [recording] = synced()
    true_s = np.cumsum([0] + [60 / 1.02] * 400 + [60 / 0.99] * 399)
    assert since_noon_s(recording.epochs) == pytest.approx(true_s, abs=0.51)
    assert set(recording.epochs["flags"]) == {""}
    assert "412.7 s a day fast" in recording.quality["Clock"]


def test_epochs_after_a_power_loss_are_dated_backwards_with_the_known_drift(board, synced):
    board.record(400, clock_error=0.02)
    synced()
    board.boot(off_s=7200)
    began_s = board.world_s - NOON_S
    board.record(300, clock_error=0.02)
    epochs = synced()[0].epochs
    gap, after = epochs[400:-300], epochs[-300:]
    assert since_noon_s(after) == pytest.approx(began_s + np.arange(300) * 60 / 1.02, abs=0.51)
    assert set(after["flags"]) == {"time_estimated"}
    assert gap["epoch_s"].sum() == 7200 * 1.02
    assert gap["total_kcal"].isna().all()
    assert all("gap" in flags for flags in gap["flags"])
    assert (epochs["elapsed_s"].diff()[1:] == epochs["epoch_s"].shift()[1:]).all()


def test_epochs_between_two_power_losses_are_kept_and_marked(board, synced):
    for _ in range(2):
        board.record(10)
        board.boot(off_s=7200)
    board.record(10)
    [recording] = synced()
    epochs = recording.epochs
    assert list(epochs["flags"]) == [""] * 10 + ["undated"] * 10 + ["time_estimated"] * 10
    assert list(epochs["time"].isna()) == [False] * 10 + [True] * 10 + [False] * 10
    assert epochs["total_kcal"].notna().all()
    assert epochs["elapsed_s"].is_monotonic_increasing
    assert "cannot be dated" in recording.quality["Clock"]


def test_epochs_between_two_quick_resets_are_dated_by_their_neighbours(board, synced):
    for _ in range(2):
        board.record(10)
        board.boot(off_s=120)
    board.record(10)
    middle = synced()[0].epochs.query("seconds > 0")[10:20]
    assert list(since_noon_s(middle)) == list(range(720, 1320, 60))
    assert set(middle["flags"]) == {"time_estimated"}


def test_a_board_that_dies_after_a_sync_is_dated_in_another_archive_too(board, synced, tmp_path):
    sync(board.client(), tmp_path / "other.db")
    board.record(5)
    board.boot(off_s=7200)
    assert list(since_noon_s(synced()[0].epochs)) == [0, 60, 120, 180, 240]


def test_single_precision_noise_in_the_settings_splits_no_recording(board, synced):
    for mass_kg in (70.30001, 70.29999):
        board.client().configure(wearer=MAN | {"mass_kg": mass_kg})
        board.record(1)
    assert [recording.wearer.mass_kg for recording in synced()] == [70.3]


def test_one_sync_from_a_pc_with_a_wrong_clock_is_outvoted(board, synced):
    board.record(10)
    board.world_s -= 365 * 86400
    synced()
    board.world_s += 365 * 86400
    board.record(10)
    [recording] = synced()
    assert list(since_noon_s(recording.epochs)) == list(range(0, 1200, 60))
    assert "ignored" in recording.quality["Clock"]


def test_a_board_left_in_a_drawer_for_years_costs_little_memory(board, synced):
    board.record(5)
    board.boot(off_s=10 * 365 * 86400)
    board.record(5)
    epochs = synced()[0].epochs
    assert len(epochs) < 100_000
    assert epochs["elapsed_s"].iloc[-5] == since_noon_s(epochs)[-5] == 10 * 365 * 86400 + 300


def test_days_are_the_wearers_across_daylight_saving_whatever_the_pcs_zone(
    board, synced, monkeypatch
):
    monkeypatch.setattr("joulebelt.device.sync.local_zone_name", lambda: "Asia/Tokyo")
    board.boot(off_s=pd.Timestamp("2026-03-28 23:30", tz="Europe/Oslo").timestamp() - NOON_S)
    board.client().configure(timezone="Europe/Oslo")
    board.record(24 * 60)
    days = local_time(synced()[0].epochs).dt.day
    assert days.value_counts().to_dict() == {28: 30, 29: 23 * 60, 30: 30}


def test_a_change_of_wearer_or_zone_never_rewrites_the_past(board, synced):
    board.record(7)
    before = synced()[0].epochs
    board.client().configure(timezone="-05:00")
    board.record(2)
    board.client().configure(name="Åse 🙂", wearer=MAN | {"mass_kg": 58.3}, model="van-hees")
    board.record(4)
    first, second = synced()
    pd.testing.assert_frame_equal(first.epochs[:7], before)
    assert list(first.epochs["utc_offset_min"]) == [0] * 7 + [-300] * 2
    assert (first.name, first.wearer.mass_kg, first.model) == ("", 70, "generalized")
    assert (second.name, second.wearer.mass_kg, second.model) == ("Åse 🙂", 58.3, "van-hees")
    assert list(since_noon_s(second.epochs)) == [540, 600, 660, 720]


def test_without_a_wearer_energy_is_empty_not_zero(board, synced):
    board.client().configure(wearer=None)
    board.record(3)
    [recording] = synced()
    assert recording.wearer is None
    assert recording.epochs["total_kcal"].isna().all()
    assert recording.epochs["mi_g"].notna().all()


def test_one_archive_keeps_devices_apart(board, synced, archive, tmp_path):
    other = Board(tmp_path / "other", "d2")
    for _ in range(2):
        board.record(3)
        other.record(4)
        sync(other.client(), archive)
        recordings = synced()
    assert {r.source: len(r.epochs) for r in recordings} == {"d1": 6, "d2": 8}


def test_a_missing_newer_or_broken_archive_gets_one_line(board, synced, archive):
    with pytest.raises(InputError, match="no archive"):
        read_archive(archive)
    assert not is_archive(archive)
    assert not archive.exists()
    board.record(5)
    synced()
    whole = archive.read_bytes()
    with sqlite3.connect(archive) as db:
        db.execute("PRAGMA user_version = 5")
    with pytest.raises(InputError, match="newer"):
        read_archive(archive)
    archive.write_bytes(whole[:5000])
    with pytest.raises(InputError, match="cannot use the archive"):
        read_archive(archive)


def test_version_1_is_migrated_by_a_sync_and_mixes_with_version_2(board, archive):
    shutil.copy(GOLDEN / "version-1.db", archive)
    [before], stored = read_archive(archive), archived_rows(archive)
    assert archive.read_bytes() == (GOLDEN / "version-1.db").read_bytes()
    board.log.begin(board.settings, board.device, "pico", "LIS3DH", revision=2)
    board.record(5)
    sync(board.client(), archive)
    old, new = read_archive(archive)
    pd.testing.assert_frame_equal(old.epochs, before.epochs)
    assert archived_rows(archive) == stored + board.recorded
    assert (old.revision, new.revision) == (1, 2)
    assert old.epochs["f_g"].isna().all()
    assert new.epochs["f_g"].notna().all()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_archive_takes_climbs_and_keeps_its_own_epochs(board, archive, version):
    shutil.copy(GOLDEN / f"version-{version}.db", archive)
    before, stored = read_archive(archive), archived_rows(archive)
    board.record(5, vehicle_s=7, ascent_dm=123, descent_dm=0)
    sync(board.client(), archive)
    assert archived_rows(archive) == stored + board.recorded
    after = {(r.wear, r.epochs["time"].min()): r for r in read_archive(archive)}
    for old in before:
        pd.testing.assert_frame_equal(
            after.pop((old.wear, old.epochs["time"].min())).epochs, old.epochs
        )
        assert old.epochs[TRAVEL_COLUMNS].isna().all(axis=None)
    [new] = after.values()
    assert new.epochs[TRAVEL_COLUMNS].to_numpy().tolist() == [[7, 12.3, 0]] * 5


def test_log_format_3_and_version_4_still_open():
    """A virtual board's synthetic drive, climb and barometer fault. Never to be made again."""
    expected = np.loadtxt(GOLDEN / "rows-3.csv", int, delimiter=",", skiprows=1).tolist()
    assert rows_in((GOLDEN / "format-3.seg").read_bytes()) == expected
    assert archived_rows(GOLDEN / "version-4.db") == expected
    [recording] = read_archive(GOLDEN / "version-4.db")
    assert (recording.epochs[TRAVEL_COLUMNS].sum() > 10).all()
    assert recording.epochs["flags"].str.contains("barometer_fault").any()


def test_the_third_version_still_opens():
    """Version 2's sample, with visits, hand-outs, a conflict and an erasure. Never to be remade."""
    path = GOLDEN / "version-3.db"
    found = [
        (r.name, r.visit, r.group, r.wear, r.wearer.mass_kg, r.epochs["seconds"].sum())
        for r in read_archive(path)
    ]
    assert found == [
        ("P01", "", "", "w1399d2b72f75", 70, 2870),
        ("P30", "one", "diet", "wfc0902252ac8", 56, 360),
        ("P30", "two", "diet", "waaf91b5d0461", 54, 360),
        ("P34", "one", "", "w635888c69464", 65, 120),
        ("P20", "", "", "w8da137e22791", 72, 2040),
        ("P04", "", "", "w2d638ebd38b8", 65, 360),
    ]
    assert [out.name for out in handed_out(path)] == ["P32", "P01"]
    assert len(conflicts(path)) == 1


def test_the_second_formats_still_open():
    """Version 1's sample, with a sync and every kind of correction. Never to be made again."""
    expected = np.loadtxt(GOLDEN / "rows-2.csv", int, delimiter=",", skiprows=1).tolist()
    expected = [[*row, *NOT_ADDED[-3:]] for row in expected]
    assert rows_in((GOLDEN / "format-2.seg").read_bytes()) == expected
    assert archived_rows(GOLDEN / "version-2.db")[50:] == expected[:-2]  # the last were erased
    found = [
        (r.name, r.wearer.mass_kg, r.epochs["seconds"].sum(), str(local_time(r.epochs).max()))
        for r in read_archive(GOLDEN / "version-2.db")
    ]
    assert found == [
        ("P01", 70, 2870, "2026-01-05 07:19:00"),
        ("P20", 72, 2040, "2026-02-02 10:06:00"),
        ("P04", 65, 360, "2026-02-02 12:12:00"),
    ]


def test_the_first_released_formats_still_open():
    """The virtual board wrote these from the synthetic day. They are never to be made again."""
    expected = np.loadtxt(GOLDEN / "rows.csv", int, delimiter=",", skiprows=1).tolist()
    expected = [[*row, *NOT_ADDED] for row in expected]
    assert rows_in((GOLDEN / "format-1.seg").read_bytes()) == expected
    assert archived_rows(GOLDEN / "version-1.db") == expected
    assert load_settings(str(GOLDEN))["wearer"] == MAN
    [recording] = read_archive(GOLDEN / "version-1.db")
    assert (recording.name, recording.wearer.mass_kg) == ("P01", 70)
    assert str(local_time(recording.epochs)[0]) == "2026-01-05 06:30:00"
