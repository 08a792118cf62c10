"""Computes the signal of Choi 2006, vector magnitude (VM), with that paper's low-pass filter.

The firmware's `choi` model uses 10 x MI in its place. The accuracy page measures the difference
against this floating-point reference.
"""

import numpy as np
from scipy import signal

RATE_HZ = 80


def low_pass_design() -> tuple[int, float]:
    """Returns the Butterworth filter's order, and its corner in Hz.

    The paper's limits, 3 dB down at 6.458 Hz and 80 dB at 12.35 Hz, give the paper's order of 13.
    """
    return signal.buttord(6.458, 12.35, 3, 80, fs=RATE_HZ)


def vector_magnitude(xyz_g: np.ndarray) -> np.ndarray:
    """VM in g·s for each whole 10 s of samples at 80 Hz."""
    # The paper's sensors did not respond to gravity, so it is removed here with MI's high-pass.
    high = signal.butter(4, 0.2, "high", fs=RATE_HZ, output="sos")
    moving = signal.sosfilt(high, xyz_g - xyz_g[0], axis=0)
    low = signal.butter(*low_pass_design(), fs=RATE_HZ, output="sos")
    # Forwards and backwards, which is our reading of a "symmetric" filter.
    length = np.linalg.norm(signal.sosfiltfilt(low, moving, axis=0), axis=1)
    window = 10 * RATE_HZ
    return length[: len(length) // window * window].reshape(-1, window).sum(axis=1) / RATE_HZ
