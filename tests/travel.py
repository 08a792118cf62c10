"""Synthetic walks, drives and air pressure."""

from dataclasses import replace

import numpy as np

from joulebelt.accuracy.classifier_examples import synthetic_journey
from joulebelt.trace import Trace

RATE_HZ = 100


def walk_g(seconds, steps_per_min=112, bounce_g=0.3):
    phase = np.pi * steps_per_min / 60 * np.arange(seconds * RATE_HZ) / RATE_HZ
    return np.c_[0.1 * np.sin(phase), 1 + bounce_g * np.sin(2 * phase), 0.2 * np.cos(2 * phase)]


def drive_g(seconds):
    random = np.random.default_rng(99)  # not the seed of the network's examples
    clips = [synthetic_journey(random)[0] for _ in range(seconds // 15 + 1)]
    return np.concatenate(clips)[: seconds * RATE_HZ]


def pascals(rises_m):
    """The pressure after each second's rise."""
    return 100_000 * np.exp(-np.cumsum(rises_m) / 8500)


def with_pressure(xyz_g, pressures_pa):
    return replace(Trace.from_array(xyz_g, RATE_HZ), pressure_pa=lambda: pressures_pa)


def hill(seconds=180):
    """A walk that rises by 0.2 m a second."""
    return with_pressure(walk_g(seconds), pascals(np.full(seconds, 0.2)))
