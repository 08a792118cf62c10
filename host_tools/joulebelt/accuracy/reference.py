"""Computes the features and counts in floating point, as a reference for the firmware's tests.

Each follows its paper directly; docs/signal.md defines them. `xyz_g` is always an array with a row
for each sample and a column for each axis, in g.
"""

import numpy as np
import pandas as pd
from scipy import signal

COUNTS_RATE_HZ = 30
# ActiGraph's band-pass at 30 Hz and its gain, as published by Neishabouri et al. 2022.
COUNTS_B = (
    *(-0.009341062898525, -0.02547028965936, -0.004235264826105, 0.04415241545642),
    *(0.03649371834776, -0.01189396193474, -0.02291739062315, -0.00678816386231),
)
COUNTS_A = (
    *(1, -3.63367395910957, 5.03689812757486, -3.09612247819666),
    *(0.50620507633883, 0.32421701566682, -0.15685485875559, 0.0194913020589),
)
COUNTS_GAIN = 17.127404


def band_pass_design(rate_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Zeros, poles and gain of van Hees's filter: Butterworth, order 4, 0.2-10 Hz."""
    return signal.butter(4, [0.2, 10], "band", fs=rate_hz, output="zpk")


def high_pass_design(rate_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Zeros, poles and gain of Ohkawara's filter (Oshima et al. 2010): order 2, 0.7 Hz."""
    return signal.butter(2, 0.7, "high", fs=rate_hz, output="zpk")


def band_pass(xyz_g: np.ndarray, rate_hz: float) -> np.ndarray:
    return _filtered(xyz_g, band_pass_design(rate_hz))


def _filtered(xyz_g: np.ndarray, design: tuple) -> np.ndarray:
    """Filters each axis, starting as if the first sample had always been there."""
    sections = signal.zpk2sos(*design)
    steady = signal.sosfilt_zi(sections)[:, :, None] * xyz_g[0]
    return signal.sosfilt(sections, xyz_g, axis=0, zi=steady)[0]


def _horizontal_axes(up: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sensor's x and y after the shortest turn that lays its z along the vertical."""
    x, y, z = (up * np.where(up[:, 2:] < 0, -1, 1)).T
    return (
        np.column_stack([1 - x * x / (1 + z), -x * y / (1 + z), -x]),
        np.column_stack([-x * y / (1 + z), 1 - y * y / (1 + z), -y]),
    )


def second_features(xyz_g: np.ndarray, rate_hz: int) -> pd.DataFrame:
    """MI, V, H, ENMO, MAD, F and U in g, for each whole second."""
    whole = len(xyz_g) // rate_hz * rate_hz
    raw = xyz_g[:whole].reshape(-1, rate_hz, 3)
    moving = band_pass(xyz_g, rate_hz)[:whole].reshape(raw.shape)
    length = np.linalg.norm(raw, axis=2)
    gravity = raw.mean(axis=1)
    up = gravity / np.linalg.norm(gravity, axis=1, keepdims=True)
    high_passed = _filtered(xyz_g, high_pass_design(rate_hz))[:whole].reshape(raw.shape)
    mean_of_10_s = pd.DataFrame(gravity).rolling(10, min_periods=1).mean().to_numpy()

    def mean_along(axis: np.ndarray) -> np.ndarray:
        return np.abs(np.einsum("sna,sa->sn", moving, axis)).mean(axis=1)

    return pd.DataFrame(
        {
            "mi_g": np.linalg.norm(moving, axis=2).mean(axis=1),
            "v_g": mean_along(up),
            "h_g": np.hypot(*map(mean_along, _horizontal_axes(up))),
            "enmo_g": np.maximum(length - 1, 0).mean(axis=1),
            "mad_g": np.abs(length - length.mean(axis=1, keepdims=True)).mean(axis=1),
            "f_g": np.linalg.norm(high_passed, axis=2).mean(axis=1),
            "u_g": np.linalg.norm(raw - mean_of_10_s[:, None], axis=2).mean(axis=1),
        }
    )


def _to_30_hz(xyz_g: np.ndarray, rate_hz: int) -> np.ndarray:
    """Resamples to 30 Hz as ActiGraph does: triple the rate if need be, low-pass, and decimate."""
    if rate_hz % 10 or not COUNTS_RATE_HZ <= rate_hz <= 100:
        # No ActiGraph runs at this rate: count what one at 100 Hz would have seen.
        xyz_g, rate_hz = signal.resample_poly(xyz_g, 100, rate_hz, axis=0, padtype="edge"), 100
    if rate_hz % COUNTS_RATE_HZ == 0:
        return xyz_g[:: rate_hz // COUNTS_RATE_HZ]
    tripled = np.zeros((3 * len(xyz_g), 3))
    tripled[::3] = xyz_g
    k, c = 3 * np.pi / (np.pi + 6), (np.pi - 6) / (np.pi + 6)
    return signal.lfilter([k, k], [1, c], tripled, axis=0)[:: rate_hz // 10]


def counts(xyz_g: np.ndarray, rate_hz: int, epoch_s: int = 60) -> np.ndarray:
    """ActiGraph counts on x, y and z, for each whole epoch."""
    at_30_hz = np.round(_to_30_hz(xyz_g, rate_hz), 3)
    steady = signal.lfilter_zi(COUNTS_B, COUNTS_A)[:, None] * at_30_hz[0]
    level = np.abs(COUNTS_GAIN * signal.lfilter(COUNTS_B, COUNTS_A, at_30_hz, axis=0, zi=steady)[0])
    # ActiGraph's dead band is 4 and its ceiling 128. Then threes are averaged, to 10 Hz.
    level = np.floor(np.where(level < 4, 0, np.minimum(level, 128))).astype(int)
    epochs = len(level) // (COUNTS_RATE_HZ * epoch_s)
    groups = level[: epochs * COUNTS_RATE_HZ * epoch_s].reshape(epochs, 10 * epoch_s, 3, 3)
    return (groups.sum(axis=2) // 3).sum(axis=1)
