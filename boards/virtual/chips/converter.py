"""Converts true acceleration into the bytes that a simulated chip puts in its FIFO.

It applies gain, offset, noise, quantisation and clipping. An LSB is one unit of the chip's output.
"""

from array import array

from belt.compat import const, micropython, ptr8, ptr16, ptr32
from belt.epoch import QMG_PER_G

# Indices into `convert`'s state. The first three hold a value per axis, in 1/65536 of an LSB.
# The next four are the `Format`'s step_lsb, limit_lsb, big_endian and tag.
_SCALE = const(0)
_OFFSET = const(3)
_NOISE = const(6)
_STEP = const(9)
_LIMIT = const(10)
_BIG_ENDIAN = const(11)
_TAG = const(12)
_UNSETTLED = const(13)  # how many more samples read half their true value
_RANDOM = const(14)  # the noise generator's state

_BIAS = const(1 << 29)  # keeps offsets positive, since viper loads do not extend the sign
_SD_OF_FOUR_BYTES = 147.8  # the standard deviation of the sum of four random bytes


class Format:
    """The rate, scale, noise and byte layout that a chip's registers select."""

    def __init__(
        self,
        rate_hz: "float | None",  # None for a rate that the simulation does not know
        lsb_per_g: tuple,
        noise_mg: tuple,  # RMS
        step_lsb: int = 1,  # every output is a multiple of this
        limit_lsb: int = 32768,  # outputs are clipped to the range from -limit to limit - step
        big_endian: bool = False,
        tag: int = 0,  # if not 0, a byte that precedes each sample
    ) -> None:
        self.rate_hz = rate_hz
        self.lsb_per_g = lsb_per_g
        self.noise_mg = noise_mg
        self.step_lsb = step_lsb
        self.limit_lsb = limit_lsb
        self.big_endian = big_endian
        self.tag = tag


@micropython.viper
def convert(state: ptr32, motion: ptr16, at: int, end: int, out: ptr8, to: int) -> int:
    """Converts `motion[at:end]`, int16 x, y, z in qmg, into FIFO bytes from `out[to]`.

    Returns the index after the last byte written.
    """
    random = state[_RANDOM]
    mask = 1
    mask = (mask << 32) - 1
    step = state[_STEP]
    limit = state[_LIMIT]
    low = state[_BIG_ENDIAN]
    while at < end:
        if state[_TAG]:
            out[to] = state[_TAG]
            to += 1
        axis = 0
        while axis < 3:
            value = ((motion[at] & 0xFFFF) ^ 0x8000) - 0x8000
            value = value * state[_SCALE + axis] + state[_OFFSET + axis] - _BIAS
            if state[_NOISE + axis]:
                # Xorshift. The sum of its four bytes is nearly normal.
                random ^= (random << 13) & mask
                random ^= random >> 17
                random ^= (random << 5) & mask
                pairs = (random & 0xFF00FF) + ((random >> 8) & 0xFF00FF)
                value += ((pairs & 0xFFFF) + (pairs >> 16) - 510) * state[_NOISE + axis]
            if state[_UNSETTLED]:
                value >>= 1
            value = ((value + (step << 15)) >> 16) & (0 - step)
            if value >= limit:
                value = limit - step
            elif value < 0 - limit:
                value = 0 - limit
            out[to + low] = value & 0xFF
            out[to + 1 - low] = (value >> 8) & 0xFF
            to += 2
            at += 1
            axis += 1
        if state[_UNSETTLED]:
            state[_UNSETTLED] -= 1
    state[_RANDOM] = random
    return to


class Converter:
    """Holds the `state` that `convert` takes, for one chip.

    An `ideal` chip has no noise or settling time, and a step of 1 LSB. `gain` and `offset_mg` are
    per axis, and apply even then.
    """

    def __init__(self, ideal: bool, seed: int, gain: tuple, offset_mg: tuple) -> None:
        self._ideal = ideal
        self._gain = gain
        self._offset_mg = offset_mg
        self.state = array("I", [0] * (_RANDOM + 1))
        self.state[_RANDOM] = seed * 2654435761 % 0xFFFFFFFF + 1  # never 0

    def configure(self, form: Format, noise_mg: tuple) -> None:
        """Sets the state for `form`, with `noise_mg` in place of the form's own noise."""
        state = self.state
        for axis in range(3):
            per_mg = form.lsb_per_g[axis] * 65536 / 1000
            state[_SCALE + axis] = round(per_mg * 1000 / QMG_PER_G * self._gain[axis])
            state[_OFFSET + axis] = round(per_mg * self._offset_mg[axis]) + _BIAS
            noise = 0 if self._ideal else noise_mg[axis]
            state[_NOISE + axis] = round(per_mg * noise / _SD_OF_FOUR_BYTES)
        state[_STEP] = 1 if self._ideal else form.step_lsb
        state[_LIMIT] = form.limit_lsb
        state[_BIG_ENDIAN] = int(form.big_endian)
        state[_TAG] = form.tag

    def unsettle(self, samples: int) -> None:
        """Makes the next samples read far too low, as they do while a chip's filters settle."""
        self.state[_UNSETTLED] = 0 if self._ideal else samples
