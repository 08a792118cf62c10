"""Finds each second's class and steps, by running this folder's modules in order.

numba compiles `track` and all that it calls, so those use only integers, tuples and arrays.
"""

from collections import namedtuple

from belt.activity.classes import ACTIVITY_WORDS, classify
from belt.activity.network import GAIT_ODDS, RIDE_ODDS, VEHICLE_ODDS, judge
from belt.activity.posture import POSTURE_WORDS, average_up, follow_height, forget_moves
from belt.activity.rhythm import HISTORY_WORDS, INPUTS, keep_points, measure_sizes, to_inputs
from belt.activity.steps import gait, new_steps, restart_steps
from belt.activity.weights import WEIGHTS
from belt.compat import const
from belt.epoch import QMG_PER_G, RUNNING, WALKING
from belt.signal import tables
from belt.signal.kernels import cascade
from belt.signal.stage import GRAVITY, MAD_QMG, MEAN_QMG, MI_QMG, MOMENT_QMG_S2, SAMPLES, Second
from belt.signal.state import clear, new_filter, restart_filter, words
from belt.signal.vector import UNIT, divide, unit

_HINT_S = const(3)  # a given up direction weighs as much as this much walking
QUIET_MI_QMG = const(100)  # under this MI the network is not run
_QUIET_ODDS = const(-32)  # the log odds of gait and of cycling in such a second
_HALTED_ODDS = const(-4)  # those of a vehicle, which may be waiting at the lights

# The state of classes.py, posture.py, the step filter and steps.py; then rhythm.py's history and
# inputs, and the network's weights.
Tracker = namedtuple(
    "Tracker", ("classes", "pose", "step_band", "steps", "history", "inputs", "weights")
)


def new_tracker(rate_hz: int, up_qmg: "tuple | list | None") -> Tracker:
    """`up_qmg` is what the sensor reads on an upright wearer, or None to learn it from walking."""
    tracker = Tracker(
        words(ACTIVITY_WORDS),
        words(POSTURE_WORDS),
        new_filter(tables.STEP_BAND[rate_hz]),
        new_steps(rate_hz),
        words(HISTORY_WORDS),
        words(INPUTS),
        WEIGHTS,
    )
    forget_moves(tracker.pose)
    if up_qmg:
        average_up(tracker.pose, unit(*up_qmg), _HINT_S)
    return tracker


def restart_tracker(tracker: Tracker) -> None:
    """Forgets the recent signal after a gap, but keeps the upright direction."""
    restart_filter(tracker.step_band)
    restart_steps(tracker.steps)
    clear(tracker.classes)
    clear(tracker.history)
    clear(tracker.inputs)
    forget_moves(tracker.pose)


def learnt_up_qmg(tracker: Tracker) -> "tuple | None":
    """What the sensor reads on an upright wearer; None while that is unknown."""
    up = tuple(divide(component * QMG_PER_G, UNIT) for component in tracker.pose[:3])
    return up if any(up) else None


def track(tracker: Tracker, second: Second) -> "tuple[int, int]":
    """A second's class and its steps. May overwrite the second's samples, but not its features."""
    features = second.features
    count, mad_qmg = features[SAMPLES], features[MAD_QMG]
    gravity = features[GRAVITY], features[GRAVITY + 1], features[GRAVITY + 2]
    cascade(second.lengths, count, tracker.step_band.table, tracker.step_band.state)
    stepping = gait(second.lengths, count, tracker.steps)
    if features[MI_QMG] < QUIET_MI_QMG:
        tracker.classes[GAIT_ODDS] = tracker.classes[RIDE_ODDS] = _QUIET_ODDS
        tracker.classes[VEHICLE_ODDS] = _HALTED_ODDS
    else:
        keep_points(second.moving, features, tracker.history, tracker.inputs)
        measure_sizes(second.lengths, features, tracker.history, tracker.inputs)
        to_inputs(tracker.inputs, stepping[0], stepping[2])
        judge(tracker.inputs, tracker.weights, tracker.classes)
    follow_height(tracker.pose, features[MEAN_QMG], features[MOMENT_QMG_S2], mad_qmg)
    activity = classify(tracker.classes, tracker.pose, gravity, features[MI_QMG], mad_qmg, stepping)
    return activity, stepping[0] if WALKING <= activity <= RUNNING else 0
