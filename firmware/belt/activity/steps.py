"""Counts steps: peaks in the acceleration's length, band-passed to 0.5-2.5 Hz.

Peaks count only once four have come in a row, which makes a *walk*. The walk's first steps are
*owed* until then, and are counted together. See signal/filters.py for viper and `pad`.
"""

from belt.compat import TYPE_CHECKING, const, micropython, ptr32
from belt.signal.state import clear, words

if TYPE_CHECKING:
    from array import array

_FLOOR_QMG = const(100)  # the least peak that can be a step
_FOOTFALL_QMG = const(320)  # a walk needs one peak this high
_WALK_STEPS = const(4)  # fewer peaks in a row are a shift of weight, not a walk
_MOST_OWED = const(8)  # the most steps that are owed, and the most counted in _EVEN

# Indexes into the state. Times are in samples.
_RATE = const(0)  # samples a second
_ENVELOPE = const(1)  # the height of recent peaks, decaying, with 7 fraction bits
_PEAK = const(2)  # the height of the peak under way, or 0
_PEAK_AGE = const(3)  # when it was highest, counted from the last step
_AGE = const(4)  # since the last step
_INTERVAL = const(5)  # between the last two steps
_HIGHEST = const(6)  # the highest peak of the steps in a row
_IN_A_ROW = const(7)  # steps in a row
_EVEN = const(8)  # evenly spaced steps in a row
_OWED = const(9)  # of the steps in a row, those not counted yet
_MEAN_INTERVAL = const(10)  # a running mean over the evenly spaced steps, with 4 fraction bits
STEP_WORDS = const(11)


def new_steps(rate_hz: int) -> "array":
    state = words(STEP_WORDS)
    state[_RATE] = rate_hz
    return state


def restart_steps(state: "array") -> None:
    clear(state, _RATE + 1)


@micropython.viper
def next_peak(signal: ptr32, i: int, count: int, state: ptr32) -> int:
    """Reads on from sample `i`. Returns the sample after the next peak's end, or 0 if none ends."""
    pad = 0x10000
    pad = (pad * pad) >> 27
    while i < count:
        value = (signal[i] << pad) >> pad
        i += 1
        if state[_AGE] < 1000:
            state[_AGE] += 1
        envelope = state[_ENVELOPE]
        envelope -= (envelope + 127) >> 7
        state[_ENVELOPE] = envelope
        # A third of the recent peaks, so that the ripples after a heel strike do not count.
        threshold = (envelope * 11) >> 12
        if threshold < _FLOOR_QMG:
            threshold = _FLOOR_QMG
        peak = state[_PEAK]
        if value > peak and (peak or value > threshold):
            state[_PEAK] = value
            state[_PEAK_AGE] = state[_AGE]
        elif peak and value + (threshold >> 1) < 0:
            return i
    return 0


def _take_peak(state: "array") -> int:
    """Judges the peak that just ended. Returns the steps to count now, including any owed."""
    peak, interval = state[_PEAK], state[_PEAK_AGE]
    state[_PEAK] = 0
    if state[_ENVELOPE] < peak << 7:
        state[_ENVELOPE] = peak << 7
    if interval < state[_RATE] * 7 >> 5:  # 0.22 s: faster than a sprint
        return 0
    if interval > state[_RATE] * 3 >> 1:  # 1.5 s: the row is broken
        state[_IN_A_ROW] = state[_EVEN] = state[_OWED] = state[_HIGHEST] = 0
    elif not -interval <= (interval - state[_INTERVAL]) * 4 <= interval:  # changed by over 25%
        state[_EVEN] = 0
    elif state[_EVEN] < _MOST_OWED:
        state[_EVEN] += 1
    state[_INTERVAL] = interval
    state[_MEAN_INTERVAL] += ((interval << 4) - state[_MEAN_INTERVAL]) // (state[_EVEN] + 1)
    state[_AGE] -= interval
    if state[_IN_A_ROW] < _WALK_STEPS:
        state[_IN_A_ROW] += 1
    if state[_HIGHEST] < peak:
        state[_HIGHEST] = peak
    owed = state[_OWED] + 1 if state[_OWED] < _MOST_OWED else _MOST_OWED
    is_walk = state[_IN_A_ROW] == _WALK_STEPS and state[_HIGHEST] >= _FOOTFALL_QMG
    state[_OWED] = 0 if is_walk else owed
    return owed if is_walk else 0


def gait(signal: "array", count: int, state: "array") -> tuple:
    """Returns a second's steps, steps in a row, evenly spaced steps in a row, and steps/min.

    `signal` holds the second's `count` band-passed magnitudes of acceleration, in qmg.
    The last three results are 0 for a lone step, and once the next step is 0.75 s overdue.
    """
    steps = 0
    at = next_peak(signal, 0, count, state)
    while at:
        steps += _take_peak(state)
        at = next_peak(signal, at, count, state)
    interval = state[_INTERVAL]
    if state[_IN_A_ROW] < 2 or state[_AGE] > interval + state[_RATE] * 3 // 4:
        return steps, 0, 0, 0
    return steps, state[_IN_A_ROW], state[_EVEN], (60 << 4) * state[_RATE] // state[_MEAN_INTERVAL]
