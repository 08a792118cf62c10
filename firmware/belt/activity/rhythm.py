"""Computes the inputs of the network in network.py: a second's rhythm, size and steps.

The rhythm is how much the band-passed acceleration has changed after 0.05, 0.15, 0.4 and 0.8 s,
along gravity and across it: a movement that repeats after one of those lags has changed little. No
input depends on how the device is clipped on. Call the three functions in order, once a second. See
signal/filters.py for viper and `pad`.
"""

from belt.compat import const, micropython, ptr32
from belt.signal.stage import GRAVITY, H_QMG, MAD_QMG, MI_QMG, SAMPLES, V_QMG

_POINTS = const(20)  # samples picked from each second, at any rate: enough for a band to 10 Hz
_LAGS = const(0x10080301)  # 1, 3, 8 and 16 points, packed a byte each
_STRIDE = const(3277)  # 2**16 / _POINTS
_TOP = const(2047)  # a point is in units of 2 mg and limited to 4 g, so that no sum overflows
_FLOOR = const(32)  # added before the logarithm, so that the sensor's noise does not matter

# Indexes of the measures. The first eight are the rhythm: along, then across gravity, for each lag.
_RHYTHM = const(8)
_STEP_BAND = const(8)  # the size of the signal that steps.py finds peaks in
_HIGHEST = const(9)  # this and the next: the extremes of acceleration along gravity
_LOWEST = const(10)
_TURN = const(11)  # how far gravity's direction moved since the last call
_MI = const(12)
_V = const(13)
_H = const(14)
_MAD = const(15)
_LOGGED = const(16)  # the measures before this index are given as logarithms
_STEPS = const(16)
_EVEN = const(17)  # evenly spaced steps in a row
MEASURES = const(18)
# The inputs are the measures, their running sums over about 4 s, and a constant.
BIAS_INPUT = const(256)
INPUTS = const(37)

# The history: a ring of points (x, y, z, along gravity), stored plus _SHIFT to keep them positive.
_SHIFT = const(8192)
_RING_MASK = const(127)  # the ring has 32 points of 4 words
_NEXT = const(128)  # index of the word that says where the next point goes
_LAST_GRAVITY = const(129)
HISTORY_WORDS = const(132)


@micropython.viper
def keep_points(moving: ptr32, features: ptr32, history: ptr32, inputs: ptr32) -> int:
    """Measures the rhythm and the extremes along gravity, and adds the points to `history`.

    `moving` is the second's band-passed samples, and `features` are those of signal/stage.py.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    at = int(GRAVITY)
    up_x = (features[at] << pad) >> pad
    up_y = (features[at + 1] << pad) >> pad
    up_z = (features[at + 2] << pad) >> pad
    stride = features[int(SAMPLES)] * _STRIDE
    at = 0
    while at < _RHYTHM:
        inputs[at] = 0
        at += 1
    highest = 0
    lowest = 0
    point = 0
    while point < _POINTS:
        at = ((point * stride) >> 16) * 3
        new = history[_NEXT]
        axis = 0
        while axis < 3:
            x = ((moving[at + axis] << pad) >> pad) >> 3
            if x > _TOP:
                x = _TOP
            elif x + _TOP < 0:
                x = 0 - _TOP
            history[new + axis] = x + _SHIFT
            axis += 1
        x = history[new]
        y = history[new + 1]
        z = history[new + 2]
        along = ((x - _SHIFT) * up_x + (y - _SHIFT) * up_y + (z - _SHIFT) * up_z) >> 12
        if along > highest:
            highest = along
        elif along < lowest:
            lowest = along
        along += _SHIFT
        history[new + 3] = along
        lags = _LAGS
        at = 0
        while lags:
            old = (new - ((lags & 255) << 2)) & _RING_MASK
            if history[old]:  # 0 until the ring has filled
                change = history[old + 3] - along
                inputs[at] += change * change
                change = history[old] - x
                square = change * change
                change = history[old + 1] - y
                square += change * change
                change = history[old + 2] - z
                inputs[at + 1] += change * change + square
            lags >>= 8
            at += 2
        history[_NEXT] = (new + 4) & _RING_MASK
        point += 1
    at = 0
    while at < _RHYTHM:
        square = inputs[at + 1] - inputs[at]  # the whole change, less its part along gravity
        inputs[at + 1] = square if square > 0 else 0
        at += 2
    inputs[_HIGHEST] = highest << 3
    inputs[_LOWEST] = (0 - lowest) << 3
    return 0


@micropython.viper
def measure_sizes(step_band: ptr32, features: ptr32, history: ptr32, inputs: ptr32) -> int:
    """Measures the step band and gravity's turn, and copies the signal stage's features."""
    pad = 0x10000
    pad = (pad * pad) >> 27
    stride = features[int(SAMPLES)] * _STRIDE
    total = 0
    at = 0
    while at < _POINTS:
        value = (step_band[(at * stride) >> 16] << pad) >> pad
        total += value if value > 0 else 0 - value
        at += 1
    inputs[_STEP_BAND] = total >> 4
    first = int(GRAVITY)
    total = 0
    at = 0
    while at < 3:
        value = ((features[first + at] << pad) >> pad) + _SHIFT
        if history[_LAST_GRAVITY + at]:
            change = history[_LAST_GRAVITY + at] - value
            total += change * change
        history[_LAST_GRAVITY + at] = value
        at += 1
    inputs[_TURN] = total >> 4
    inputs[_MI] = features[int(MI_QMG)]
    inputs[_V] = features[int(V_QMG)]
    inputs[_H] = features[int(H_QMG)]
    inputs[_MAD] = features[int(MAD_QMG)]
    return 0


@micropython.viper
def to_inputs(inputs: ptr32, steps: int, even: int) -> int:
    """Turns the measures into inputs: adds the steps, takes logarithms, updates running sums.

    In the logarithms a doubling adds 16, so an error in a sensor's gain only shifts them a little.
    """
    inputs[_STEPS] = (steps if steps < 3 else 3) << 4
    inputs[_EVEN] = even << 3
    at = 0
    while at < MEASURES:
        value = inputs[at]
        if at < _LOGGED:
            value += _FLOOR
            # Halve the value until it is from 16 to 31, which then interpolates within a doubling.
            level = -32
            while value >= 256:
                value >>= 3
                level += 48
            while value >= 32:
                value >>= 1
                level += 16
            value += level
            inputs[at] = value
        running = inputs[MEASURES + at]
        if inputs[INPUTS - 1]:
            inputs[MEASURES + at] = running - (running >> 2) + value
        else:  # the first second
            inputs[MEASURES + at] = value << 2
        at += 1
    inputs[INPUTS - 1] = BIAS_INPUT
    return 0
