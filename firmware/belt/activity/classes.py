"""Decides each second's class by rules. No rule depends on how the device is clipped on.

The rules combine the steps (steps.py), the posture (posture.py), and a small network's odds of
cycling, of a vehicle and of *gait*, which is walking or running (network.py). They mostly read MAD,
since MI's filter rings for seconds after every change of posture. docs/classes.md has the table.
"""

from belt.activity.network import GAIT_ODDS, RIDE_ODDS, VEHICLE_ODDS
from belt.activity.posture import (
    COS_11_6,
    COS_LYING,
    learn_up,
    on_foot,
    posture,
    uprightness,
)
from belt.compat import TYPE_CHECKING, const
from belt.epoch import CYCLING, OTHER, RUNNING, VEHICLE, WALKING

if TYPE_CHECKING:
    from array import array

# A second is busy when it reaches both of these.
_BUSY_MAD_QMG = const(64)
_BUSY_MI_QMG = const(160)
_BUSY_S = const(5)  # this many busy seconds in a row, upright and without gait, are OTHER
_STRIDING_MAD_QMG = const(200)  # a slow but steady walk
_PEDALLING_MI_QMG = const(280)  # a vehicle's vibration is less, and so begins no ride
_VIGOROUS_MAD_QMG = const(600)  # without gait, this is OTHER at once
_RUN_ON_MAD_QMG = const(1800)  # running, once begun, continues down to this
_RUN_MAD_QMG = const(2400)  # beyond the fastest walk
_JUMP_MAD_QMG = const(2600)  # gait this hard that is not running is OTHER
_RUN_STEPS_PER_MIN = const(130)
# A light jog bounces no more than the fastest walk, but its steady cadence is higher.
_JOG_MAD_QMG = const(1500)
_JOG_STEPS_PER_MIN = const(148)
_STEADY_STEPS = const(8)  # evenly spaced

# These are log odds, in which 16 is a factor of e. The evidence of a ride is the running sum of
# each second's odds of cycling.
_STEPPING_ODDS = const(32)  # what steps in a row add to the odds of gait
_DOUBT_ODDS = const(24)  # taken from each second's odds of cycling until a ride has begun
_MOST_GAINED = const(48)  # the most that one second adds to the evidence
_MOST_LOST = const(64)  # the most that one second takes away
_LOST_OUT_OF_SADDLE = const(2)  # the same, while the rider seems to stand on the pedals
_RIDE_BEGINS = const(192)
_MOST_EVIDENCE = const(384)
# A journey in a vehicle is found from such a sum too. Gait ends it within two seconds.
_JOURNEY_BEGINS = const(256)
_MOST_JOURNEY_GAINED = const(32)
_SURE_GAIT_ODDS = const(48)

# Indexes into the state. Words 0-2 are the network's odds; with all 0, steps alone make gait.
LAST = const(3)  # the previous second's class
_BUSY = const(4)  # busy seconds in a row
_RIDE_EVIDENCE = const(5)
_RIDING = const(6)  # 1 during a ride
_JOURNEY_EVIDENCE = const(7)
_TRAVELLING = const(8)  # 1 during a journey
ACTIVITY_WORDS = const(9)


def _gait_class(last: int, mad_qmg: int, steps_per_min: int, even: int) -> int:
    """The class of a second if it is gait. `last` is the previous second's class."""
    if mad_qmg < _JOG_MAD_QMG:
        return WALKING
    if steps_per_min >= _JOG_STEPS_PER_MIN and even >= _STEADY_STEPS:
        return RUNNING
    if mad_qmg >= _RUN_MAD_QMG and steps_per_min >= _RUN_STEPS_PER_MIN:
        return RUNNING
    if mad_qmg >= _RUN_ON_MAD_QMG and last == RUNNING:
        return RUNNING
    return OTHER if mad_qmg >= _JUMP_MAD_QMG else WALKING


def _add_evidence(state: "array", at: int, odds: int, begins: int) -> None:
    """Adds to the evidence in word `at`. The word after it is 1 from `begins` until that is 0."""
    evidence = state[at] + odds
    if evidence <= 0:
        state[at + 1] = evidence = 0
    elif evidence >= begins:
        state[at + 1] = 1
    state[at] = evidence if evidence < _MOST_EVIDENCE else _MOST_EVIDENCE


def _limited(odds: int, most: int) -> int:
    return most if odds > most else -_MOST_LOST if odds < -_MOST_LOST else odds


def _follow_ride(state: "array", mi_qmg: int, out_of_saddle: bool) -> None:
    odds = state[RIDE_ODDS]
    if not state[_RIDING]:
        odds = odds - _DOUBT_ODDS if mi_qmg >= _PEDALLING_MI_QMG else -_MOST_LOST
    elif out_of_saddle and odds < -_LOST_OUT_OF_SADDLE:  # only the lean tells this from walking
        odds = -_LOST_OUT_OF_SADDLE
    _add_evidence(state, _RIDE_EVIDENCE, _limited(odds, _MOST_GAINED), _RIDE_BEGINS)


def _follow_journey(state: "array", is_sure_gait: bool) -> None:
    odds = _limited(state[VEHICLE_ODDS], _MOST_JOURNEY_GAINED)
    odds = -_MOST_EVIDENCE // 2 if is_sure_gait else odds
    _add_evidence(state, _JOURNEY_EVIDENCE, odds, _JOURNEY_BEGINS)


def classify(
    state: "array", pose: "array", gravity: tuple, mi_qmg: int, mad_qmg: int, gait: tuple
) -> int:
    """Returns one second's class, and updates `state` and `pose`, the state of posture.py.

    `gravity` is a unit vector. `gait` is the second's steps, the steps in a row, the evenly spaced
    steps in a row, and steps/min.
    """
    steps, in_a_row, even, steps_per_min = gait
    cosine = uprightness(pose, gravity)
    upright = cosine >= COS_LYING
    striding = mad_qmg >= _STRIDING_MAD_QMG
    vigorous = mad_qmg >= _VIGOROUS_MAD_QMG
    busy = mad_qmg >= _BUSY_MAD_QMG and mi_qmg >= _BUSY_MI_QMG
    if not busy:
        state[_BUSY] = 0
    elif state[_BUSY] < _BUSY_S:
        state[_BUSY] += 1
    gait_class = _gait_class(state[LAST], mad_qmg, steps_per_min, even)
    if state[_RIDE_EVIDENCE] or state[RIDE_ODDS] > 0:
        out_of_saddle = vigorous and COS_LYING <= cosine < COS_11_6 and gait_class == WALKING
        _follow_ride(state, mi_qmg, out_of_saddle)

    stepping = steps > 0 or (in_a_row > 0 and striding)
    is_sure_gait = stepping and state[GAIT_ODDS] >= _SURE_GAIT_ODDS
    if state[_JOURNEY_EVIDENCE] or state[VEHICLE_ODDS] > 0:
        _follow_journey(state, is_sure_gait)

    if not upright:  # the device may have turned on the belt, or the wearer in bed
        is_gait = is_sure_gait or (striding and even >= 2)
    elif not stepping:
        is_gait = state[GAIT_ODDS] > 0
    elif (even >= 2 or state[VEHICLE_ODDS] <= 0) and striding and 3 * mad_qmg >= 2 * mi_qmg:
        is_gait = True  # steps that are most of the movement, whatever the odds of gait
    else:
        is_gait = state[GAIT_ODDS] + _STEPPING_ODDS > 0
    if state[_TRAVELLING] and not is_sure_gait:
        activity = VEHICLE
    elif state[_RIDING] and busy:
        activity = CYCLING
    elif is_gait:
        activity = gait_class
        state[_BUSY] = 0
        on_foot(pose, stepping)
        # Uneven steps, as of a limp, correct only a direction that is far out.
        is_steady = even >= 2 or (is_sure_gait and not upright)
        if is_steady and striding and activity != OTHER and state[RIDE_ODDS] <= 0:
            learn_up(pose, gravity, activity == RUNNING)
    elif vigorous or (upright and state[_BUSY] == _BUSY_S):
        activity = OTHER
    else:
        activity = posture(pose, cosine)
    state[LAST] = activity
    return activity
