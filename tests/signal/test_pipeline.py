"""The pipeline from samples to epochs."""

from array import array

import numpy as np
import pytest

from belt.epoch import CLIPPED, GAP, POSTURE_GUESSED, SITTING, STANDING
from belt.pipeline import NO_DATA, Pipeline
from joulebelt.table import epoch_row


def walk_qmg(seconds, rate_hz=100):
    phase = 2 * np.pi * 1.8 * np.arange(round(seconds * rate_hz)) / rate_hz
    return np.column_stack([400 * np.cos(phase), 4000 + 1300 * np.sin(phase), 0 * phase])


def feed(pipeline, raw, drain=1000):
    samples = array("h", np.rint(raw).astype(np.int16).tobytes())
    for first in range(0, len(raw), drain):
        pipeline.feed(samples, first, min(drain, len(raw) - first))


def epoch_of(pipeline, raw, per_second=100, drain=1000):
    for second in raw.reshape(-1, per_second, 3):
        feed(pipeline, second, drain)
        pipeline.end_second()
    return pipeline.take_epoch(len(raw) // per_second)


def test_how_the_fifo_is_drained_changes_nothing():
    whole, *others = (epoch_of(Pipeline(100), walk_qmg(6), drain=n) for n in (100, 32, 1))
    assert whole.steps > 0
    assert all(epoch_row(other) == epoch_row(whole) for other in others)


def test_gain_and_offset_are_applied_axis_by_axis():
    lsb_per_g, offset_qmg = np.array([4240, 4096, 3900]), np.array([-300, 120, 900])
    raw = (walk_qmg(6) - offset_qmg) * lsb_per_g / 4000
    ours = epoch_of(Pipeline(100, None, lsb_per_g.tolist(), offset_qmg.tolist()), raw)
    ideal = epoch_of(Pipeline(100), walk_qmg(6))
    assert (ours.mi_qmg, ours.enmo_qmg) == pytest.approx((ideal.mi_qmg, ideal.enmo_qmg), abs=1)


@pytest.mark.parametrize("true_hz", [95, 105])
def test_a_fast_or_slow_sensor_keeps_its_means_and_steps(true_hz):
    ours = epoch_of(Pipeline(100), walk_qmg(20, true_hz), true_hz)
    ideal = epoch_of(Pipeline(100), walk_qmg(20))
    assert (ours.seconds, ours.flags & GAP, ours.steps) == (20, 0, ideal.steps)
    assert ours.mi_qmg == pytest.approx(ideal.mi_qmg, rel=0.005)


def test_a_second_with_too_few_samples_is_a_gap_and_not_a_zero():
    pipeline = Pipeline(100)
    feed(pipeline, walk_qmg(1))
    pipeline.end_second()
    feed(pipeline, walk_qmg(0.49))
    assert pipeline.end_second() == NO_DATA
    epoch = pipeline.take_epoch(2)
    assert (epoch.seconds, epoch.flags & GAP) == (1, GAP)
    assert epoch.mi_qmg == epoch_of(Pipeline(100), walk_qmg(1)).mi_qmg


def test_the_filters_do_not_ring_across_a_gap():
    pipeline = Pipeline(100)
    epoch_of(pipeline, np.tile([0, 4000, 0], (100, 1)))
    pipeline.end_second()
    epoch = epoch_of(pipeline, np.tile([4000, 0, 0], (200, 1)))
    assert (epoch.mi_qmg, epoch.counts_vm) == (0, 0)
    assert (epoch.f_qmg, epoch.u_qmg) == (0, 0)


def test_more_samples_than_a_second_holds_are_flagged_and_overrun_nothing():
    assert epoch_of(Pipeline(100), walk_qmg(3), per_second=300, drain=32).flags & GAP


@pytest.mark.parametrize(("peak", "flagged"), [(31999, False), (32000, True), (-32000, True)])
def test_clipping_is_flagged(peak, flagged):
    raw = walk_qmg(1)
    raw[50, 2] = peak
    assert bool(epoch_of(Pipeline(100), raw).flags & CLIPPED) == flagged


def test_posture_is_a_flagged_guess_until_up_is_known():
    upright = np.tile([0, 4000, 0], (100, 1))
    pipeline = Pipeline(100)
    before = epoch_of(pipeline, upright)
    assert (before.main_activity(), before.flags, pipeline.up_qmg) == (
        SITTING,
        POSTURE_GUESSED,
        None,
    )
    epoch_of(pipeline, walk_qmg(10))
    after = epoch_of(pipeline, np.tile(upright, (5, 1)))
    assert (after.main_activity(), after.flags) == (STANDING, 0)


def test_up_is_learnt_again_when_the_device_is_clipped_on_upside_down():
    pipeline = Pipeline(100, up_qmg=(0, -4000, 0))
    epoch = epoch_of(pipeline, walk_qmg(30))
    assert pipeline.up_qmg == pytest.approx((0, 4000, 0), abs=100)
    assert epoch.steps >= 48


@pytest.mark.parametrize("arguments", [(50,), (100, None, (4000, 4000, 40))])
def test_a_rate_or_gain_that_the_kernels_cannot_take_is_refused(arguments):
    with pytest.raises(ValueError, match=r"50 Hz|gain"):
        Pipeline(*arguments)
