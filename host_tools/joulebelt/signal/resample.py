"""Resamples a signal to another rate, by any ratio, a block at a time."""

import math

import numpy as np

from joulebelt.signal.interpolate import interpolate

_LOBES = 12  # of the sinc, each side: flat to 0.4 of the lower rate, so 10 Hz survives 25 Hz
_KAISER_BETA = 5.0
_PHASES = 500  # weights are tabulated for this many places between two samples


class Resampler:
    """Windowed-sinc interpolation. SciPy's resamplers neither stream nor import quickly.

    `step` is the input rate over the output rate: output k lies `first + k * step` input samples
    in. Past its ends the signal holds its value.
    """

    def __init__(self, step: float, first: float = 0.0) -> None:
        self._step = step
        self._first = first
        widening = max(step, 1.0)  # when downsampling, a wider sinc prevents aliasing
        self._reach = math.ceil(_LOBES * widening)
        offsets = np.arange(1 - self._reach, self._reach + 1)
        distance = offsets - np.arange(_PHASES + 1)[:, None] / _PHASES
        window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (distance / self._reach) ** 2, 0)))
        taps = np.sinc(distance / widening) * window
        self._taps = taps / taps.sum(axis=1, keepdims=True)
        self._held = np.empty((0, 3))
        self._held_from = -self._reach  # the input index of the first held sample
        self._input_count = 0
        self._output_count = 0

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Takes samples shaped (n, 3), and returns all the output that can be computed so far."""
        if not self._input_count:
            self._held = np.repeat(samples[:1], self._reach, axis=0)
        self._held = np.concatenate([self._held, samples])
        self._input_count += len(samples)
        return self._output_until(self._input_count - self._reach)

    def finish(self) -> np.ndarray:
        """The rest of the output, once the input has ended."""
        self._held = np.concatenate([self._held, np.repeat(self._held[-1:], self._reach, axis=0)])
        return self._output_until(self._input_count)

    def _output_until(self, end: int) -> np.ndarray:
        """The new output before input index `end`. Drops the input that is no longer needed."""
        count = max(math.ceil((end - self._first) / self._step - 1e-6) - self._output_count, 0)
        if not count:
            return np.empty((0, 3))
        places = (
            self._first + np.arange(self._output_count, self._output_count + count) * self._step
        )
        out = interpolate(self._held, places - self._held_from, self._taps)
        self._output_count += count
        spent = max(
            int(self._first + self._output_count * self._step) - self._reach - self._held_from, 0
        )
        spent = min(spent, len(self._held) - 1)
        self._held = self._held[spent:]
        self._held_from += spent
        return out
