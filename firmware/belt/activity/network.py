"""A small neural network that gives the odds that a second is gait, cycling or a vehicle.

It has one hidden layer of rectified linear units, in fixed point. rhythm.py makes its inputs, and
weights.py holds its fitted weights. *Gait* is walking or running.
"""

from belt.activity.rhythm import INPUTS
from belt.compat import const, micropython, ptr16, ptr32

UNITS = const(25)  # hidden units; the last is constant, and serves as the outputs' bias
ZERO_WEIGHT = const(0x8000)  # added to each stored weight, to make it unsigned
INPUT_BITS = const(15)  # fraction bits of the inputs' weights
_UNIT_BITS = const(6)  # fraction bits of a hidden unit
OUTPUT_BITS = const(8)  # fraction bits of the outputs' weights

# Odds are natural logarithms, with _ODDS_BITS fraction bits.
_ODDS_BITS = const(4)
_SCALE_BITS = const(_UNIT_BITS + OUTPUT_BITS - _ODDS_BITS)
GAIT_ODDS = const(0)  # index of the odds of gait against the likelier of a posture and a vehicle
RIDE_ODDS = const(1)  # index of the odds of cycling against the likeliest of the rest
VEHICLE_ODDS = const(2)  # likewise for a vehicle
OUTPUTS = const(3)


@micropython.viper
def judge(inputs: ptr32, weights: ptr16, odds: ptr32) -> int:
    """Runs the network on `inputs`, and writes the first OUTPUTS words of `odds`.

    `weights` has a row for each hidden unit: a weight for each input, then the unit's weights in
    the outputs for gait, cycling and a vehicle, each against a posture.
    """
    count = int(INPUTS)
    gait = 0
    ride = 0
    vehicle = 0
    row = 0
    while row < UNITS * (count + OUTPUTS):
        total = 0
        at = 0
        while at < count:
            total = (weights[row + at] - ZERO_WEIGHT) * inputs[at] + total
            at += 1
        row += count + OUTPUTS
        if total > 0:
            total >>= INPUT_BITS - _UNIT_BITS
            gait += (weights[row - 3] - ZERO_WEIGHT) * total
            ride += (weights[row - 2] - ZERO_WEIGHT) * total
            vehicle += (weights[row - 1] - ZERO_WEIGHT) * total
    total = vehicle if vehicle > 0 else 0  # the likelier of a vehicle and a posture
    odds[GAIT_ODDS] = (gait - total) >> _SCALE_BITS
    odds[RIDE_ODDS] = (ride - (gait if gait > total else total)) >> _SCALE_BITS
    total = gait if gait > ride else ride
    odds[VEHICLE_ODDS] = (vehicle - (total if total > 0 else 0)) >> _SCALE_BITS
    return 0
