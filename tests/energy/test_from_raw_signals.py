"""Synthetic signals with the F and U of Ohkawara's activities, through the whole pipeline."""

import numpy as np
import pytest

import joulebelt
from belt.energy.wearer import Wearer

RATE_HZ = 50
MEAN_PERSON = Wearer("f", 43, 164.5, 61.6)
LYING_KCAL_PER_DAY = 3765 * 1440 / 4184
# The paper's Table 2: F and U in mg, and kJ/min; and for gait, steps a second.
ACTIVITIES = {
    "sitting": (2.6, 5.6, 4.142, 0),
    "computer": (5.7, 10.2, 4.602, 0),
    "dishes": (26.3, 56.8, 7.614, 0),
    "laundry": (50.2, 154.1, 9.706, 0),
    "vacuuming": (82.8, 153.2, 12.34, 0),
    "moving a load": (157.1, 360.5, 18.32, 0),
    "slow walk": (240.1, 245.5, 13.01, 1.6),
    "normal walk": (313.8, 320.8, 15.22, 1.8),
    "brisk walk": (426.8, 428.4, 19.53, 2.1),
    "jogging": (954, 974.2, 39.24, 2.7),
}


def quick_part(time_s, step_hz):
    if step_hz:
        phase = 2 * np.pi * step_hz * time_s
        return np.column_stack([0.2 * np.sin(phase / 2), np.sin(phase), 0.5 * np.cos(phase)])
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=(len(time_s), 3)), axis=0)
    hz = np.fft.rfftfreq(len(time_s), 1 / RATE_HZ)
    return np.fft.irfft(spectrum * ((hz > 1) & (hz < 5))[:, None], axis=0) * 2


def replayed(f_mg, u_mg, step_hz, sway_hz):
    """The last minutes' epochs, once the two parts have been scaled to give F and U."""
    time_s = np.arange(180 * RATE_HZ) / RATE_HZ
    phase = 2 * np.pi * sway_hz * time_s
    sway = np.column_stack([np.sin(phase), 0 * phase, np.cos(phase)])
    quick, gains = quick_part(time_s, step_hz), np.array([f_mg, 0 if step_hz else u_mg]) / 1000
    for _ in range(4):
        xyz_g = gains[0] * quick + gains[1] * sway + (0, 1, 0)
        table = joulebelt.replay(xyz_g, MEAN_PERSON, rate_hz=RATE_HZ, resting=LYING_KCAL_PER_DAY)[
            1:
        ]
        gains *= np.array([f_mg, u_mg]) / 1000 / table[["f_g", "u_g"]].mean().to_numpy()
    assert table["f_g"].mean() == pytest.approx(f_mg / 1000, rel=0.06)
    assert table["u_g"].mean() == pytest.approx(u_mg / 1000, rel=0.06)
    return table


@pytest.mark.slow
@pytest.mark.parametrize("name", ACTIVITIES)
def test_the_default_model_is_within_a_tenth_whatever_the_class(name):
    f_mg, u_mg, kj_per_min, step_hz = ACTIVITIES[name]
    for sway_hz in (0.1,) if step_hz else (0.1, 0.3):  # outside MI's band, and inside it
        table = replayed(f_mg, u_mg, step_hz, sway_hz)
        assert 4.184 * table["total_kcal"].mean() == pytest.approx(kj_per_min, rel=0.1)
