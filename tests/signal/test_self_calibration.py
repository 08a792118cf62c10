"""Calibrating a trace from its own still periods."""

import logging
from itertools import product

import numpy as np
import pandas as pd
import pytest

from joulebelt.engine.replay import Options, replay_trace
from joulebelt.engine.site import estimate_at_site
from joulebelt.signal.self_calibration import self_calibrated
from joulebelt.table import Recording
from joulebelt.trace import Trace

FACES = np.vstack([np.eye(3), -np.eye(3)])
TILTED = np.vstack([FACES, np.array(list(product((-1, 1), repeat=3))) / 3**0.5])
ENMO = {"model": "hildebrand"}


def resting(readings_g, gain=(1.04, 0.97, 1.05), offset_g=(0.03, -0.02, 0.04)):
    """Ten synthetic seconds in each position, from a sensor with these errors."""
    true_g = np.repeat(readings_g, 250, axis=0)
    noise_g = np.random.default_rng(3).normal(0, 0.003, true_g.shape)
    return Trace.from_array(true_g * gain + offset_g + noise_g, 25)


@pytest.mark.parametrize("positions", [FACES, TILTED], ids=["faces", "tilted"])
def test_offset_and_gain_are_found(positions):
    in_a_lift = [[0.1, 0.3, 1.04]] if positions is TILTED else np.empty((0, 3))
    trace, sentence = self_calibrated(resting(np.vstack([positions, in_a_lift])))
    means_g = next(trace.blocks()).xyz_g.reshape(-1, 250, 3).mean(axis=1)
    assert np.abs(means_g[: len(positions)] - positions).max() < 0.003
    assert "before" in sentence


def test_too_few_positions_change_nothing(caplog):
    trace = resting(FACES[:4])
    assert self_calibrated(trace)[0] is trace
    assert "not calibrated, since -y, -z never pointed up" in caplog.text


@pytest.mark.parametrize(
    ("gain", "options", "warns"),
    [
        (1.03, Options(ENMO), True),
        (0.97, Options(site="wrist"), True),
        (1.015, Options(ENMO), False),
        (1.03, Options(), False),
        (1.03, Options(ENMO, calibrate=True), False),
    ],
)
def test_what_reads_enmo_warns_of_gravity(gain, options, warns, man, caplog):
    caplog.set_level(logging.INFO)
    recording = replay_trace(resting(TILTED, gain, 0), man, options)
    assert ("gravity is 3.0% off" in caplog.text) == warns
    assert ("mg before" in caplog.text) == options.calibrate
    assert recording.gravity_error == pytest.approx(
        abs(gain - 1) * (not options.calibrate), abs=0.001
    )


def test_a_trace_that_is_never_still_shows_its_gravity_too(man, caplog):
    bounce_g = 1 + 0.3 * np.sin(np.arange(1500) * 0.48)
    replay_trace(Trace.from_array(np.outer(bounce_g, [0, 1.05, 0]), 25), man, Options(ENMO))
    assert "--calibrate" in caplog.text


def test_still_epochs_show_gravity_that_reads_high(man, caplog):
    epochs = pd.DataFrame({"seconds": 60, "mi_g": [0.002, 0.3], "enmo_g": [0.04, 0.2]})
    estimate_at_site(Recording(epochs, None, ""), man, ENMO)
    assert "gravity is 4.0% off" in caplog.text
