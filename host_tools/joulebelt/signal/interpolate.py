"""Interpolates between samples with a table of weights: the inner loop of `Resampler`.

It is compiled by numba, because NumPy takes ten times as long.
"""

import numba
import numpy as np

from joulebelt.signal.jit import cached


@cached
@numba.njit(fastmath={"reassoc", "contract"}, _nrt=False)
def _weigh(axes: np.ndarray, places: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(places)):
        whole = int(places[k])
        weights = taps[int((places[k] - whole) * (len(taps) - 1) + 0.5)]
        for axis in range(3):
            window = axes[axis, whole:]
            total = 0.0
            for tap in range(len(weights)):
                total += window[tap] * weights[tap]
            out[k, axis] = total


def interpolate(samples: np.ndarray, places: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The signal at `places`, which are fractional indices from 0 to n into (n, 3) `samples`.

    `taps` has rows of weights for evenly spaced fractions from 0 to 1, both included, and a place
    uses the row nearest to its fractional part. Half of a row weighs the samples up to the place,
    and half those after it. Past its ends the signal holds its value.
    """
    reach = taps.shape[1] // 2
    axes = np.empty((3, len(samples) + 2 * reach))
    axes[:, : reach - 1], axes[:, -reach - 1 :] = samples[0, :, None], samples[-1, :, None]
    axes[:, reach - 1 : -reach - 1] = samples.T
    out = np.empty((len(places), 3))
    _weigh(axes, np.clip(places, 0.0, len(samples)), taps, out)
    return out
