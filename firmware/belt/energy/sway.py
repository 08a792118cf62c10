"""Measures the trunk's sway, which tells chores from gait, and a wearer from a shelf.

It compares the two signals of Ohkawara 2011. F is the acceleration above 0.7 Hz and U is all of it
but gravity, so U exceeds F only when the trunk sways: when it bends, turns, leans or breathes.
Steps and sensor noise raise both alike.
"""

from belt.compat import TYPE_CHECKING
from belt.epoch import LYING, QMG_PER_G, RUNNING, UNKNOWN, WALKING

if TYPE_CHECKING:
    from belt.epoch import Epoch

SEDENTARY_G = 0.0299  # F below this is sedentary (Ohkawara 2011)
HOUSEHOLD_RATIO = 1.16  # U / F from this up is housework (Oshima 2010)

_NOISE_RATIO = 1.05  # the U / F of white noise stays under this
# Sway that could be a sensor's drift, and that of Ohkawara's people at a computer.
_DRIFT_G = 0.002
_DESK_G = 0.008
# The fitted runners' F / MI. F beyond it is rattle or noise, which MI's 10 Hz limit keeps out.
_MOST_F_PER_MI = 1.1
_LEAST_F_PER_MI = 0.3  # just under the lowest F / U of Ohkawara's chores
_CHORE_RATIO = 1.8  # just under the lowest U / F of those chores
_GAIT_RATIO = 1.5  # nine in ten seconds of free-living walking have a U / F under this


class Effort:
    """How to read the MI of some seconds: their F / MI, and their share of housework (0 to 1)."""

    def __init__(self, f_per_mi: float, chores: float) -> None:
        self.f_per_mi = f_per_mi
        self.chores = chores


def ramp(value: float, low: float, high: float) -> float:
    """0 up to `low`, 1 from `high`, and a straight line between."""
    return max(0, min((value - low) / (high - low), 1))


def sign_of_life(f_g: float, u_g: float) -> float:
    """From 0 for a sensor on a shelf to 1 on someone who sits at work, however noisy the sensor."""
    return ramp(max(0, u_g**2 - (_NOISE_RATIO * f_g) ** 2) ** 0.5, _DRIFT_G, _DESK_G)


def has_sway(epoch: "Epoch") -> bool:
    """Whether the epoch has both F and U."""
    return epoch.f_qmg != UNKNOWN and epoch.u_qmg != UNKNOWN


def life_in(epoch: "Epoch") -> float:
    """How surely the sensor was on a person, from 0 to 1.

    An epoch without F and U gets 1 if any second moved, and otherwise 0.
    """
    if has_sway(epoch):
        return sign_of_life(epoch.f_qmg / QMG_PER_G, epoch.u_qmg / QMG_PER_G)
    return 1 if epoch.seconds > sum(epoch.still_s) else 0


def efforts(epoch: "Epoch") -> "tuple[Effort, Effort]":
    """The Effort of the rhythmic seconds (walking, running and cycling), and of the others.

    An epoch has MI for each class but one F and one U, and a minute often holds both a walk and a
    chore. Walking, running and cycling have an F close to their MI and little sway, so the other
    seconds get the rest of F and all the sway. The epoch must have seconds and F.
    """
    f_qmg, mi_qmg = max(1, epoch.f_qmg), max(1, epoch.mi_qmg)
    sway_qmg = epoch.u_qmg - f_qmg
    overall = min(f_qmg / mi_qmg, _MOST_F_PER_MI)
    if epoch.u_qmg == UNKNOWN:  # a recording without gravity: only the class tells a chore
        return Effort(max(overall, 1), 0), Effort(overall, 1)
    rhythmic_s = epoch.class_s[WALKING] + epoch.class_s[RUNNING] + epoch.cycling_s
    rhythmic_sum = sum(epoch.class_s[k] * epoch.class_mi_qmg[k] for k in (WALKING, RUNNING))
    rhythmic_sum += epoch.cycling_s * epoch.cycling_mi_qmg
    # Rhythmic seconds count as housework if their U / F is high with only their share of the sway,
    # by time. Not so in an epoch with lying, whose sway may come from lying down or getting up.
    ratio = 1 + sway_qmg * rhythmic_s / max(1, overall * rhythmic_sum)
    chores = 0 if epoch.class_s[LYING] else ramp(ratio, _GAIT_RATIO, _CHORE_RATIO)
    rhythmic = Effort(max(overall, 1 + chores * (overall - 1)), chores)

    rhythmic_qmg = rhythmic_sum / epoch.seconds  # this and the next add up to the epoch's MI
    other_qmg = max(1, mi_qmg - rhythmic_qmg)
    left = (f_qmg - rhythmic.f_per_mi * rhythmic_qmg) / other_qmg
    f_per_mi = min(max(left, _LEAST_F_PER_MI), overall)
    ratio = 1 + sway_qmg / (f_per_mi * other_qmg)
    return rhythmic, Effort(f_per_mi, ramp(ratio, HOUSEHOLD_RATIO, _CHORE_RATIO))
