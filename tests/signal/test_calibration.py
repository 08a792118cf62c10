"""Fitting a sensor's gain and offset from still positions."""

import itertools

import numpy as np
import pytest

from joulebelt.errors import InputError
from joulebelt.signal.calibration import fit_calibration, still_positions
from joulebelt.trace import Block, Trace

GAIN = np.array([1.04, 0.97, 1.1])
OFFSET_G = np.array([0.06, -0.03, 0.25])
SIDES = [*np.eye(3), *-np.eye(3)]
TILTS = [(1, 1, 0), (0, -1, 1), (-1, 0, -1)]
CORNERS = list(itertools.product((-1, 1), repeat=3))


def readings(directions, gain=GAIN, offset_g=OFFSET_G):
    return (directions / np.linalg.norm(directions, axis=1, keepdims=True) - offset_g) / gain


def test_recovers_gain_and_offset_despite_noise():
    noise_g = np.random.default_rng(0).normal(0, 0.001, (9, 3))
    found = fit_calibration(readings(SIDES + TILTS) + noise_g)
    assert found.gain == pytest.approx(GAIN, abs=0.003)
    assert found.offset_g == pytest.approx(OFFSET_G, abs=0.003)
    assert found.error_before_mg > 100 > 3 > found.error_mg


@pytest.mark.parametrize(
    ("points_g", "reason"),
    [
        ([], "never still"),
        (readings(SIDES[:5] + TILTS[:2] + [(1, 0, 1), (0, 1, 1)], 1, 0), "-z never pointed up"),
        (readings(SIDES), "there are 6, and it takes 9"),
        # Every axis goes far both ways, but one gain can be traded for another.
        (readings([*CORNERS, (1, 1, 1.05)], 1, 0), "cannot tell one axis"),
        (readings(SIDES + TILTS) * np.array([[1] * 8 + [1.04]]).T, "disagree by"),
        (readings(SIDES + TILTS, 0.75, 0), "--units"),
    ],
)
def test_refuses_with_the_reason(points_g, reason):
    with pytest.raises(InputError, match=reason):
        fit_calibration(points_g)


def test_only_stillness_with_gravity_counts_and_each_position_once():
    random = np.random.default_rng(0)
    pieces = [
        np.tile([0, 0, 1.0], (90_000, 1)),  # a night
        random.normal([1, 0, 0], 0.05, (1000, 3)),  # held in the hand
        np.zeros((1000, 3)),
        np.tile([0, 1.0, 0], (1000, 1)),
        np.tile([0, 0.05, 1.0], (1000, 1)),  # nearly as in the night
    ]
    found = still_positions(Trace.from_array(np.concatenate(pieces), 100))
    assert found.tolist() == [[0, 0, 1], [0, 1, 0]]


def test_a_window_spans_blocks_but_no_hole_or_idle_sleep():
    x, y, z = (np.tile(side, (100, 1)) for side in np.eye(3))
    blocks = [
        Block(0, x),
        Block(1, x),
        Block(2, y),
        Block(9, y),
        Block(10, np.tile(z, (9, 1)), True),
    ]
    assert still_positions(Trace("", 100, lambda: iter(blocks))).tolist() == [[1, 0, 0]]
