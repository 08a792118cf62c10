"""Adds up each second's features, class and steps, and turns those totals into an Epoch.

A *posture* is lying, sitting or standing. A second in one is *still* if its MI is under
DEAD_BAND_QMG, too little to count as movement, or if its movement is a vehicle's.
"""

from belt.compat import TYPE_CHECKING, const, micropython, ptr32
from belt.epoch import CYCLING, DEAD_BAND_QMG, GAP, OTHER, POSTURES, SITTING, VEHICLE, Epoch
from belt.signal.stage import ENMO_QMG, F_QMG, GRAVITY, H_QMG, MAD_QMG, MI_QMG, U_QMG, V_QMG
from belt.signal.vector import divide, length

if TYPE_CHECKING:
    from array import array

# Indexes into the totals, an array of 32-bit words.
_FEATURES = const(0)  # the sums of stage.py's features, from MI_QMG to gravity's z
_CLASS_S = const(10)  # seconds in each class, including CYCLING
_STILL_S = const(17)  # still seconds in each posture
_CLASS_MI = const(20)  # the sum of MI over each class's seconds that were not still
_STEPS = const(27)
FLAGS = const(28)
_VEHICLE_S = const(29)
TOTAL_WORDS = const(30)

# Each Epoch field that is a mean over its seconds, and its index in a second's features.
_MEANS = (
    ("mi_qmg", MI_QMG),
    ("v_qmg", V_QMG),
    ("h_qmg", H_QMG),
    ("enmo_qmg", ENMO_QMG),
    ("mad_qmg", MAD_QMG),
    ("f_qmg", F_QMG),
    ("u_qmg", U_QMG),
)


@micropython.viper
def _add_features(totals: ptr32, features: ptr32) -> int:
    word = 0
    while word < _CLASS_S:
        totals[_FEATURES + word] += features[word]
        word += 1
    return 0


def add_to_totals(totals: "array", features: "array", activity: int, steps: int) -> None:
    """Adds one second, of the class `activity`."""
    _add_features(totals, features)
    if activity == VEHICLE:
        totals[_VEHICLE_S] += 1
        totals[_CLASS_S + SITTING] += 1
        totals[_STILL_S + SITTING] += 1
        return
    totals[_CLASS_S + activity] += 1
    if activity < POSTURES and features[MI_QMG] < DEAD_BAND_QMG:
        totals[_STILL_S + activity] += 1
    else:
        totals[_CLASS_MI + activity] += features[MI_QMG]
    totals[_STEPS] += steps


def to_epoch(totals: "array", length_s: int) -> Epoch:
    """The epoch for these totals, without its counts (see `set_counts`) or energy."""
    epoch = Epoch(length_s)
    class_s, class_mi = list(totals[_CLASS_S:_STILL_S]), list(totals[_CLASS_MI:_STEPS])
    cycling_s, cycling_mi = class_s.pop(CYCLING), class_mi.pop(CYCLING)
    class_s[OTHER] += cycling_s
    class_mi[OTHER] += cycling_mi
    epoch.class_s = class_s
    epoch.still_s = list(totals[_STILL_S:_CLASS_MI])
    epoch.seconds = seconds = sum(class_s)
    epoch.flags = totals[FLAGS] | (GAP if seconds < length_s else 0)
    epoch.f_qmg = epoch.u_qmg = epoch.counts_x = epoch.counts_y = epoch.counts_z = 0
    epoch.vehicle_s = totals[_VEHICLE_S]
    if seconds:
        for activity in range(len(class_s)):
            if class_mi[activity]:
                epoch.class_mi_qmg[activity] = divide(class_mi[activity], epoch.moving_s(activity))
        epoch.cycling_s = cycling_s
        epoch.cycling_mi_qmg = divide(cycling_mi, cycling_s) if cycling_s else 0
        for name, word in _MEANS:
            setattr(epoch, name, divide(totals[_FEATURES + word], seconds))
        epoch.steps = totals[_STEPS]
    return epoch


def set_counts(epoch: Epoch, axes: list, totals: "array", up: "tuple | None") -> None:
    """Sets the counts from those of x, y and z. Vertical is the axis nearest `up`, or gravity."""
    upright = [abs(component) for component in up or totals[_FEATURES + GRAVITY : _CLASS_S]]
    epoch.counts_x, epoch.counts_y, epoch.counts_z = axes
    epoch.counts_v = axes[upright.index(max(upright))]
    epoch.counts_vm = max(length(*axes), epoch.counts_v)
