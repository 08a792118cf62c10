"""Integer square roots, lengths and unit vectors, for the work that is done once a second.

Values stay under 2**30, since MicroPython allocates a larger integer on the heap.
"""

from belt.compat import const, micropython

UNIT = const(4096)  # the length of a unit vector, and the cosine of 0°


@micropython.viper
def root(square: int) -> int:
    """The nearest integer to the square root of a value of at most 2**30."""
    result = 0
    bit = 0x10000000
    bit <<= 2
    while bit:
        if square >= result + bit:
            square -= result + bit
            result = (result >> 1) + bit
        else:
            result >>= 1
        bit >>= 2
    if square > result:
        result += 1
    return result


def length(x: int, y: int, z: int) -> int:
    """The length of a vector. A large one is halved until its squares cannot overflow."""
    shift = 0
    while (x + 16384 | y + 16384 | z + 16384) >> 15:  # `abs` would cost ten times as much
        x >>= 1
        y >>= 1
        z >>= 1
        shift += 1
    return root(x * x + y * y + z * z) << shift


def divide(total: int, count: int) -> int:
    """The nearest integer to total / count."""
    return (total + (count >> 1)) // count


def unit(x: int, y: int, z: int) -> "tuple[int, int, int]":
    """The unit vector along x, y and z, each under 2**17. A zero vector gives +z."""
    size = length(x, y, z)
    if size == 0:
        return 0, 0, UNIT
    return divide(x * UNIT, size), divide(y * UNIT, size), divide(z * UNIT, size)
