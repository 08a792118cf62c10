"""Replaying a trace into epochs with the default engine."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import joulebelt
from joulebelt.engine.features import features
from joulebelt.errors import InputError
from joulebelt.signal.samples import prepare
from joulebelt.trace import Block, Trace


def walk_g(seconds, rate_hz=100.0, start_s=0.0, hz=1.8):
    phase = 2 * np.pi * hz * (start_s + np.arange(round(seconds * rate_hz)) / rate_hz)
    return np.column_stack([0.1 * np.cos(phase), 1 + 0.3 * np.sin(phase), 0 * phase])


def trace_of(rate_hz, *blocks):
    return Trace("test", rate_hz, lambda: iter(blocks))


@pytest.mark.parametrize("rate_hz", [25, 30, 40, 51.7, 85.7, 90, 200, 416])
@pytest.mark.parametrize("hz", [1.8, 9])
def test_resampling_keeps_the_band_and_the_time(rate_hz, hz):
    _, pieces = prepare(Trace.from_array(walk_g(20, rate_hz, hz=hz), rate_hz))
    ours_g = np.concatenate([samples for _, samples, _ in pieces]) / 4000
    assert len(ours_g) == 2000
    np.testing.assert_allclose(ours_g[100:-100], walk_g(20, hz=hz)[100:-100], atol=0.002)


def test_vibration_above_the_new_rate_does_not_alias_into_the_band():
    assert features(Trace.from_array(walk_g(20, 400, hz=98), 400), 1)["mi_g"][8:-1].max() < 0.002


@pytest.mark.parametrize("rate_hz", [100, 40, 200])
@pytest.mark.parametrize("size", [1, 37, 1000])
def test_where_blocks_are_cut_changes_nothing(rate_hz, size):
    xyz_g = walk_g(12.7, rate_hz)
    blocks = [Block(i / rate_hz, xyz_g[i : i + size]) for i in range(0, len(xyz_g), size)]
    whole = features(Trace.from_array(xyz_g, rate_hz), 10)
    pd.testing.assert_frame_equal(features(trace_of(rate_hz, *blocks), 10), whole)
    assert whole["seconds"].tolist() == [10, 3]
    assert "gap" not in "".join(whole["flags"])


@pytest.mark.parametrize("rate_hz", [100, 50])
def test_a_hole_is_empty_and_flagged_and_moves_nothing(rate_hz):
    blocks = Block(0, walk_g(15, rate_hz)), Block(33, walk_g(17, rate_hz, 33))
    table = features(trace_of(rate_hz, *blocks), 10)
    assert table["seconds"].tolist() == [10, 5, 0, 7, 10]
    assert table["flags"].tolist() == ["", "gap", "gap", "gap", ""]
    assert table.loc[2, ["mi_g", "steps", "counts_v", "total_kcal"]].isna().all()


def test_a_few_lost_samples_are_flagged_but_the_second_is_kept():
    table = features(trace_of(100, Block(0, walk_g(12.3)), Block(12.4, walk_g(7.6, 100, 12.4))), 10)
    assert (table["seconds"].tolist(), table["flags"].tolist()) == ([10, 10], ["", "gap"])


def test_idle_sleep_and_the_traces_own_range_are_flagged():
    asleep = Block(10, np.tile([0.0, 1, 0], (1000, 1)), idle=True)
    trace = trace_of(100, Block(0, walk_g(10).clip(-1.2, 1.2)), asleep)
    assert features(replace(trace, range_g=1.2), 10)["flags"].tolist() == ["clipped", "idle_sleep"]


def test_postures_before_the_first_walk_are_known_from_it():
    lying, upright = (np.tile(axis, (1000, 1)) for axis in ([0.0, 0, 1], [0.0, 1, 0]))
    trace = Trace.from_array(np.concatenate([upright, lying, walk_g(20)]), 100)
    assert features(trace, 10)["activity"].tolist() == ["standing", "lying", "walking", "walking"]
    wrong_hint = features(trace, 10, up_qmg=(0, 0, 4000))
    assert wrong_hint["activity"][:2].tolist() == ["standing", "lying"]


def test_without_gravity_what_needs_it_is_empty_and_the_energy_stands(man):
    whole = joulebelt.replay(walk_g(60), man, rate_hz=100)
    bare = replace(Trace.from_array(walk_g(60) - np.eye(3)[1], 100), has_gravity=False)
    table = joulebelt.replay(bare, man)
    assert table[["v_g", "h_g", "enmo_g", "mad_g", "counts_v", "steps"]].isna().all(axis=None)
    assert table["flags"].tolist() == ["no_gravity"]
    assert table["active_kcal"][0] == pytest.approx(whole["active_kcal"][0], rel=0.02)
    with pytest.raises(InputError, match="enmo_g"):
        joulebelt.replay(bare, man, "hildebrand")


@pytest.mark.parametrize(
    ("seconds", "rate_hz", "cause"), [(0.3, 100, "less than a second"), (60, 5, "5 Hz")]
)
def test_a_trace_that_cannot_be_replayed_says_why(seconds, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        features(Trace.from_array(walk_g(seconds, rate_hz), rate_hz))
