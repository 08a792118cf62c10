"""The inner loops (*kernels*) that sum a second's samples into lengths, components and counts.

See filters.py for viper, `pad` and the samples' layout. thumb_sums.py has the same kernels in Arm
assembler.
"""

from belt.compat import const, micropython, ptr32

ROOT_FIRST = const(32)  # `roots[i]` is the square root of (i + ROOT_FIRST) << ROOT_STEP_BITS
ROOT_STEP_BITS = const(23)
ROOT_COUNT = const(97)
COUNT_BITS = const(19)  # fraction bits of the gain from filtered samples to counts


@micropython.viper
def magnitudes(data: ptr32, count: int, out: ptr32, roots: ptr32) -> int:
    """Writes each sample's length, its vector magnitude, to `out`. Returns their sum."""
    pad = 0x10000
    pad = (pad * pad) >> 27
    total = 0
    i = 0
    j = 0
    while j < count:
        x = (data[i] << pad) >> pad
        y = (data[i + 1] << pad) >> pad
        z = (data[i + 2] << pad) >> pad
        down = 3  # with the scaling below, sets how far the root is shifted down
        # Past 4 g the squares would overflow.
        while ((x + 16384) | (y + 16384) | (z + 16384)) >> 15:
            x >>= 1
            y >>= 1
            z >>= 1
            down -= 1
        square = x * x + y * y + z * z
        length = 0
        if square:
            # Bring the square into the table's range, and interpolate there.
            if square >> 14 == 0:
                square <<= 16
                down += 8
            if square >> 22 == 0:
                square <<= 8
                down += 4
            if square >> 26 == 0:
                square <<= 4
                down += 2
            if square >> 28 == 0:
                square <<= 2
                down += 1
            k = (square >> ROOT_STEP_BITS) - ROOT_FIRST
            length = roots[k]
            length = (length << 8) + (roots[k + 1] - length) * ((square >> 15) & 255)
            length = ((length >> (down + 4)) + 1) >> 1
        out[j] = length
        total += length
        i += 3
        j += 1
    return total


@micropython.viper
def subtract(data: ptr32, count: int, out: ptr32, level: ptr32) -> int:
    """Writes each sample less `level`, an x, y and z, to `out`."""
    x = level[0]
    y = level[1]
    z = level[2]
    count *= 3
    while count > 0:
        count -= 3
        out[count] = data[count] - x
        out[count + 1] = data[count + 1] - y
        out[count + 2] = data[count + 2] - z
    return 0


@micropython.viper
def sum_along(data: ptr32, count: int, axes: ptr32) -> int:
    """Sums the samples' absolute components along three unit vectors.

    For each vector, `axes` has its x, y and z, and then a word for the sum.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    end = count * 3
    at = 0
    while at < 12:
        x = axes[at]
        y = axes[at + 1]
        z = axes[at + 2]
        total = 0
        count = end
        while count > 0:
            count -= 3
            along = (data[count] * x + data[count + 1] * y + data[count + 2] * z) << pad >> pad >> 8
            if along < 0:
                total -= along
            else:
                total += along
        axes[at + 3] = total >> 4  # with the 8 above, a unit vector's 12 fraction bits
        at += 4
    return 0


@micropython.viper
def add_counts(data: ptr32, count: int, state: ptr32) -> int:
    """Rectifies filtered 30 Hz samples into ActiGraph counts.

    `state` is each axis's counts, each axis's unfinished group of three, the samples in that
    group, the number of groups counted, and the gain.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    i = 0
    while i < count * 3:
        filled = state[6] + 1
        axis = 0
        while axis < 3:
            value = (data[i] << pad) >> pad
            if value < 0:
                value = 0 - value
            if value > 32767:
                value = 32767
            value = (value * state[8]) >> COUNT_BITS
            # ActiGraph's dead band and ceiling.
            if value < 4:
                value = 0
            elif value > 128:
                value = 128
            value += state[3 + axis]
            if filled == 3:
                state[axis] += (value * 21846) >> 16  # value // 3
                value = 0
            state[3 + axis] = value
            axis += 1
            i += 1
        if filled == 3:
            filled = 0
            state[7] += 1
        state[6] = filled
    return 0
