"""Tells lying, sitting and standing apart, by the angle of the trunk from upright.

Upright is the direction of gravity during walking, and the angles are those of Vähä-Ypyä 2018. Some
people sit as upright as they stand, so the *border*, the angle that divides the two, moves with
what the wearer did last: took steps, rose, sank, leant or lay. docs/classes.md has the table.
"""

from belt.compat import TYPE_CHECKING, const
from belt.epoch import LYING, SITTING, STANDING
from belt.signal.vector import UNIT, unit

if TYPE_CHECKING:
    from array import array

# Cosines of angles in degrees, scaled so that UNIT is 1.
_COS_5 = const(4080)
COS_11_6 = const(4012)
_COS_15 = const(3956)
_COS_20 = const(3849)
_COS_30 = const(3547)
COS_LYING = const(1738)  # 64.9°

_MEMORY_S = const(60)  # of walking, over which the upright direction is averaged
_AVERAGE_EVERY_S = const(4)  # after _MEMORY_S, average only this often, to save CPU time
_RECLIPPED_S = const(20)  # of walking at a new angle, after which the old one is dropped
_MOVING_MAD_QMG = const(128)  # a move is consecutive seconds with at least this MAD
_LONGEST_MOVE_S = const(7)  # integration drifts beyond this
_SEAT_QMG_S2 = const(60)  # a change in height of 0.15 m: under half that from chair to standing
_SETTLED_S = const(5)  # of sitting beyond 15°, after which the wearer is taken to stay seated
_SIT_UP_S = const(4)  # after lying, in which what looks like gait may be sitting up

# Indexes into the state. Words 0-2 are the upright direction, a unit vector, or zeros if unknown.
_FINE_UP = const(3)  # the same with 8 more bits, for averaging
TAUGHT_S = const(6)  # seconds of walking in that average
_ASKEW_S = const(7)  # seconds of walking in a row at over 30° from upright
_BORDER = const(8)  # the cosine above which the wearer stands
_REST_QMG = const(9)  # the acceleration's length before the move under way
_MOVE_S = const(10)  # the move's seconds so far; above _LONGEST_MOVE_S, the move is ignored
_SPEED = const(11)  # vertical speed in the move, in qmg·s
_RISE = const(12)  # height gained in the move, in qmg·s²
_LEANING_S = const(13)  # seconds in a row beyond both 15° and the border
_RISING_S = const(14)  # what is left of _SIT_UP_S
_UNAVERAGED_S = const(15)  # seconds of walking since the average was last updated
POSTURE_WORDS = const(16)


def knows_up(state: "array") -> bool:
    return (state[0] | state[1] | state[2]) != 0


def uprightness(state: "array", gravity: tuple) -> int:
    """The cosine of the angle from upright; UNIT while upright is unknown."""
    x, y, z = state[0], state[1], state[2]
    return (x * gravity[0] + y * gravity[1] + z * gravity[2]) >> 12 if x | y | z else UNIT


def average_up(state: "array", direction: tuple, weight_s: int) -> None:
    """Averages a unit vector into the upright direction, as `weight_s` seconds of walking."""
    total_s = state[TAUGHT_S] + weight_s
    for axis in range(3):
        fine = state[_FINE_UP + axis]
        state[_FINE_UP + axis] = fine + ((direction[axis] << 8) - fine) * weight_s // total_s
    state[TAUGHT_S] = total_s if total_s < _MEMORY_S else _MEMORY_S
    state[0], state[1], state[2] = unit(
        state[_FINE_UP] >> 6, state[_FINE_UP + 1] >> 6, state[_FINE_UP + 2] >> 6
    )


def learn_up(state: "array", gravity: tuple, running: bool) -> None:
    """Learns upright from a second of steady gait. Runners lean, so running counts only early."""
    if uprightness(state, gravity) < _COS_30:
        state[_ASKEW_S] += 1
        if state[_ASKEW_S] < _RECLIPPED_S:
            return
        state[TAUGHT_S] = 0
    state[_ASKEW_S] = 0
    if running and state[TAUGHT_S] >= _RECLIPPED_S:
        return
    state[_UNAVERAGED_S] += 1
    if state[TAUGHT_S] < _MEMORY_S or state[_UNAVERAGED_S] == _AVERAGE_EVERY_S:
        average_up(state, gravity, state[_UNAVERAGED_S])
        state[_UNAVERAGED_S] = 0


def forget_moves(state: "array") -> None:
    """Resets the border after a gap, so that only the angle tells sitting from standing."""
    state[_BORDER] = COS_11_6
    state[_MOVE_S] = _LONGEST_MOVE_S + 1
    state[_LEANING_S] = state[_RISING_S] = 0


def on_foot(state: "array", stepping: bool) -> None:
    """Moves the border after a second of gait. Without steps, it may be sitting down or rising."""
    state[_LEANING_S] = 0
    if state[_RISING_S]:
        state[_RISING_S] -= 1
    elif stepping:
        state[_BORDER] = _COS_15
        state[_MOVE_S] = _LONGEST_MOVE_S + 1
    elif state[_BORDER] > COS_11_6:
        state[_BORDER] = COS_11_6


def follow_height(state: "array", mean_qmg: int, moment_qmg_s2: int, mad_qmg: int) -> None:
    """Detects standing up and sitting down from the change in height, and moves the border.

    Call it every second with that second's features. The change in height is the acceleration's
    length, integrated twice over a move that starts and ends at rest. `mean_qmg` is the second's
    mean of that length (the magnitude of x, y and z), and `moment_qmg_s2` its first moment in time.
    """
    moving = mad_qmg >= _MOVING_MAD_QMG
    span_s = state[_MOVE_S]
    change_qmg = mean_qmg - state[_REST_QMG]
    if span_s <= _LONGEST_MOVE_S and (moving or span_s > 1):
        span_s += 1
        state[_MOVE_S] = span_s
        state[_SPEED] += change_qmg
        state[_RISE] += state[_SPEED] + moment_qmg_s2
        if not moving:
            # The true speed ends at 0, and a sensor's offset shifts as it tilts: remove both.
            drift = state[_SPEED] * (span_s + 1) // 2 - change_qmg * span_s * span_s // 8
            if state[_RISE] - drift > _SEAT_QMG_S2:
                state[_BORDER] = _COS_20
                state[_LEANING_S] = 0
            elif state[_RISE] - drift < -_SEAT_QMG_S2:
                state[_BORDER] = _COS_5
    if not moving:
        state[_REST_QMG] = mean_qmg
        state[_MOVE_S] = 1
        state[_SPEED] = 0
        state[_RISE] = moment_qmg_s2


def posture(state: "array", cosine: int) -> int:
    """LYING, SITTING or STANDING for an `uprightness`; SITTING while upright is unknown."""
    if state[_RISING_S]:
        state[_RISING_S] -= 1
    if cosine >= _COS_15 or cosine > state[_BORDER]:
        state[_LEANING_S] = 0
    elif state[_LEANING_S] < _SETTLED_S - 1:
        state[_LEANING_S] += 1
    else:
        state[_BORDER] = _COS_5
        if cosine < COS_LYING:  # whoever rises from lying sits first
            state[_MOVE_S] = _LONGEST_MOVE_S + 1
            state[_RISING_S] = _SIT_UP_S
    if cosine < COS_LYING:
        return LYING
    return STANDING if cosine > state[_BORDER] and knows_up(state) else SITTING
