"""The recorder's normal work, on the virtual board."""

from datetime import UTC, datetime

import pandas as pd
import pytest

from belt.activity.upright import Upright
from belt.epoch import GAP
from joulebelt.errors import DeviceError
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import has_flag

TICKS_PERIOD_MS = 1 << 30
DAY_S = 86400


def test_epochs_line_up_with_utc_minutes(rig):
    r = rig(start=datetime(2030, 5, 6, 12, 0, 37, 200_000, UTC))
    r.board.run(150)
    epochs = r.epochs()
    assert epochs["epoch_s"].tolist() == epochs["seconds"].tolist() == [23, 60, 60]
    assert epochs["time"].dt.strftime("%M:%S").tolist() == ["00:37", "01:00", "02:00"]


def test_change_of_wearer_splits_the_epoch(rig, walk, man):
    r = rig(walk)
    r.board.run(90)
    r.configure(wearer=man.as_dict() | {"mass_kg": 100})
    r.board.run(90)
    before, after = r.recordings()
    assert before.epochs["seconds"].tolist() == [60, 30]
    assert after.epochs["seconds"].tolist() == [30, 60]
    assert after.epochs["active_kcal"].sum() > 1.2 * before.epochs["active_kcal"].sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"model": "unheard-of"},
        {"wearer": {"sex": "m"}},
        {"up_qmg": [1]},
        {"calibration": {"sensor": "LIS3DH", "gain": [0.01] * 3, "offset_qmg": [0] * 3}},
    ],
)
def test_unusable_settings_are_refused_and_cost_nothing(rig, change):
    r = rig()
    before = r.status()["settings"]
    r.board.run(30)
    with pytest.raises(DeviceError, match="refused"):
        r.configure(**change)
    r.board.run(30)
    assert r.epochs()["seconds"].tolist() == [60]
    r.board.power_cycle()
    assert r.status()["settings"] == before


def test_impossible_calibration_for_an_absent_sensor_does_not_stop_it_later(rig):
    r = rig(wiring={"sda_scl": [8, 9]})
    r.configure(calibration={"sensor": "LIS3DH", "gain": [0.01] * 3, "offset_qmg": [0] * 3})
    r.configure(pins={"sda": 8, "scl": 9})
    r.board.run(60)
    assert "calibrate again" in r.status()["fault"]
    assert r.epochs()["seconds"].tolist() == [60]


def test_board_without_a_wearer_records_features_and_blinks(rig, walk):
    r = rig(walk, {"wearer": None})
    r.board.run(60)
    assert r.board.state()["led_flashes"] >= 24
    assert r.epochs().loc[0, "steps"] > 90


def test_learnt_up_survives_a_reboot_but_not_a_new_wearer(rig, walk):
    r = rig(walk)
    r.board.run(601)
    learnt = r.status()["up_qmg"]
    assert learnt[1] > 3900
    r.board.power_cycle()
    assert r.status()["up_qmg"] == pytest.approx(learnt, abs=40)
    r.configure(name="someone else")
    r.board.power_cycle()
    assert r.status()["up_qmg"] is None


def test_up_is_written_only_when_it_has_moved(tmp_path):
    upright = Upright(str(tmp_path))
    upright.keep((0, 4000, -1))
    upright.keep((300, 3990, 0))
    assert (tmp_path / "up").read_bytes() == bytes.fromhex("01 0000 a00f ffff")
    upright.keep((0, -4000, 0))
    assert Upright(str(tmp_path)).up_qmg == (0, -4000, 0)


@pytest.mark.parametrize("content", ["", "01 0000", "02 0000 a00f ffff"])
def test_damaged_or_newer_up_is_learnt_again(tmp_path, content):
    (tmp_path / "up").write_bytes(bytes.fromhex(content))
    assert Upright(str(tmp_path)).up_qmg is None


@pytest.mark.slow
def test_strap_keeps_the_board_out_of_the_sleep_that_would_stop_its_radio(rig):
    strap = {"address": "c0:ff:ee:00:00:01", "bpm": [[0, 110]]}
    r = rig(settings={"strap": strap["address"]}, profile="pico_w", straps=[strap])
    r.board.power_cycle()
    r.board.unplug()
    r.board.run(120)
    assert r.board.state()["asleep_s"] == 0
    r.board.plug()
    assert r.epochs()["hr_bpm"].tolist() == [110, 110]


def heap_each_step(board, steps, step_s):
    heap_bytes = []
    for _ in range(steps):
        board.run(step_s)
        heap_bytes.append(board.state()["heap_bytes"])
    return heap_bytes


def assert_unbroken(epochs, minutes):
    assert epochs["seconds"].tolist() == [60] * minutes
    assert (epochs["time"].diff().dropna() == pd.Timedelta(minutes=1)).all()
    assert not has_flag(epochs, GAP).any()


@pytest.mark.slow
def test_ticks_wrap_unnoticed_and_the_heap_stays_flat(rig, walk):
    r = rig(walk, ticks_ms=TICKS_PERIOD_MS - 1_800_123)
    heap_bytes = heap_each_step(r.board, 6, 1200)
    assert max(heap_bytes[3:]) - max(heap_bytes[:3]) < 2048
    assert_unbroken(r.epochs(), 120)


@pytest.mark.soak
def test_thirty_days_on_battery_without_a_sync(rig):
    r = rig(synthetic_day())
    r.board.unplug()
    heap_bytes = heap_each_step(r.board, 30, DAY_S)
    state = r.board.state()
    print(f"\nheap in bytes after each day: {heap_bytes}; erases: {state['erases']}")
    assert max(heap_bytes[15:]) - max(heap_bytes[:15]) < 2048
    assert (state["boots"], state["samples_lost"]) == (1, 0)
    r.board.plug()
    r.board.run(2)
    assert_unbroken(r.epochs(), 30 * 1440)
