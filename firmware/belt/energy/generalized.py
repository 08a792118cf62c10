"""The default energy model, `generalized`. docs/models.md gives the origin of each number.

The cost of movement comes from two curves in F, the acceleration above 0.7 Hz: one for gait
(walking and running) at any speed, and a steeper one for chores. They are mixed by the ratio
U / F, where U is all acceleration but gravity (see sway.py), and not by the class, so the
classifier cannot make energy jump. Holding a posture costs a share of resting energy, and cycling
has a typical cost. The metres that a barometer finds add to the cost of gait. Heart rate, if
present, gives a second estimate, whose weight grows the further it is above rest.
"""

from belt.compat import TYPE_CHECKING, const
from belt.energy.coefficients import FITTED
from belt.energy.resting import J_PER_KG_MET_MIN
from belt.energy.sway import SEDENTARY_G, Effort, efforts, life_in, ramp
from belt.epoch import (
    CYCLING,
    LYING,
    OTHER,
    POSTURE_GUESSED,
    POSTURES,
    QMG_PER_G,
    RUNNING,
    SITTING,
    STANDING,
    UNKNOWN,
    WALKING,
)

if TYPE_CHECKING:
    from collections.abc import Iterator

    from belt.energy.wearer import Wearer
    from belt.epoch import Epoch

REVISION = 3  # stored with each recording; raise it when the same epochs would get other energy
PUBLISHED = {"generalized": FITTED}

_CYCLING_MET = 5.8  # leisure riding at 15 km/h (Compendium of Physical Activities 2011, 01019)
_CYCLING_W_PER_KG = (_CYCLING_MET - 1) * J_PER_KG_MET_MIN / 60
_STANDING_SHARE = 0.1  # of resting energy, on top of sitting (Saeidifard 2018)
# Below this F, half that of the slowest fitted walk, the cost of gait tapers to 0 (Brage's rule).
_FLEX_G = 0.1
_STRAIGHT_G = 1.5  # beyond a run at 5 m/s, the curve carries on as a straight line
# For epochs without F and U: the F / MI and share of housework usual in free-living recordings.
_USUAL_IN_GAIT = Effort(1.05, 0)
_USUAL_IN_POSTURE = Effort(0.7, 1)
# Beats above resting between which heart rate's weight rises from 0 to 1: the middle of the ranges
# that Brage gives for the flex point and for the change from walking to running.
_FLEX_BEATS = const(20)
_RUN_BEATS = const(65)
_STILL_WEIGHT = 0.5  # heart rate's greatest weight in still seconds: Brage's a priori P3
_DOWN_WEIGHT = 0.21  # its weight when it gives less energy than movement: Brage's post hoc P2
KNOWN_SLOPE_WEIGHT = 0.25  # its greatest weight in walking whose climb a barometer has measured
_GRAVITY = 9.81  # m/s²
_STEEPEST_DOWN_M_S = 0.3  # about the fastest descent that was fitted


def effective_kg(mass_kg: float, exponent: float) -> float:
    """The mass to multiply W/kg by: cost follows a power of mass, trusted only for 50-100 kg."""
    return mass_kg * (max(50, min(mass_kg, 100)) / 70) ** (exponent - 1)


def gait_terms(f_g: float) -> tuple:
    """The terms of gait's cost: a constant that tapers to 0 at rest, F, and F's capped square."""
    return min(1, f_g / _FLEX_G), f_g, f_g * min(f_g, _STRAIGHT_G)


def chore_terms(f_g: float) -> tuple:
    """The terms of a chore's cost: a constant that tapers to 0 at rest, and F."""
    return min(1, f_g / SEDENTARY_G), f_g


def climb_terms(up_m: float, down_m: float, seconds: float) -> tuple:
    """The terms of climbing's cost in J/kg: the work done up, that down, and that times its speed.

    A gentle descent saves energy, and a fast one costs it again in braking.
    """
    down_m_s = min(down_m / max(seconds, 1), _STEEPEST_DOWN_M_S)
    return _GRAVITY * up_m, _GRAVITY * down_m, _GRAVITY * down_m * down_m_s


def _dot(coefficients: tuple, terms: tuple) -> float:
    return sum(coefficient * term for coefficient, term in zip(coefficients, terms))


def _movements(epoch: "Epoch") -> "Iterator[tuple[int, int, float]]":
    """Each class that moved, with cycling apart from OTHER: its seconds, and their MI in g."""
    for activity, mi_qmg in enumerate(epoch.class_mi_qmg):
        seconds = epoch.moving_s(activity)
        total_qmg = seconds * mi_qmg
        if activity == OTHER and epoch.cycling_s:
            yield CYCLING, epoch.cycling_s, epoch.cycling_mi_qmg / QMG_PER_G
            seconds -= epoch.cycling_s
            total_qmg -= epoch.cycling_s * epoch.cycling_mi_qmg
        if seconds > 0:
            yield activity, seconds, max(0, total_qmg) / seconds / QMG_PER_G


class Model:
    uses_hr = prices_cycling = by_minute = True
    needs_hr = False
    signals = ("mi_g", "activity")

    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        self._spec = spec
        self._kg = effective_kg(wearer.mass_kg, spec["mass_exponent"])
        self._mass_kg = wearer.mass_kg
        self._resting_w = resting_j_per_min / 60
        self.resting_hr_bpm = wearer.resting_hr_bpm or spec["usual_resting_hr"]

    def _held_w(self, activity: int, life: float) -> float:
        """The watts of holding a posture, without any movement.

        `life` runs from 0, for a sensor that seems to lie on a shelf, to 1 for one on a person.
        """
        if activity == LYING:
            return 0
        upright = 0 if activity == SITTING else _STANDING_SHARE
        return (life * self._spec["sitting"] + upright) * self._resting_w

    def moving_w(self, activity: int, mi_g: float, effort: "Effort | None" = None) -> float:
        """Watts above rest for a class at an MI in g. `effort` None: the class's usual one."""
        if effort is None:
            effort = _USUAL_IN_POSTURE if activity < POSTURES else _USUAL_IN_GAIT
        f_g = mi_g * effort.f_per_mi
        gait, terms = self._spec["gait"], gait_terms(f_g)
        if activity == LYING:  # van Hees found the slope of walking, and no intercept
            return _dot(gait[1:], terms[1:]) * self._kg
        watts = _dot(gait, terms)
        if activity == CYCLING:
            watts = _CYCLING_W_PER_KG
        elif activity == SITTING:  # shaken, as in a car: van Hees's Eq. 2
            watts = min(watts, (263 * f_g + 14) / 60)
        chores_w = _dot(self._spec["chores"], chore_terms(f_g))
        return (watts + effort.chores * (chores_w - watts)) * self._kg

    def pulse_w(self, hr_bpm: float) -> float:
        """Watts above rest from heart rate alone."""
        return self._spec["w_per_kg_beat"] * self._kg * max(0, hr_bpm - self.resting_hr_bpm)

    def _with_pulse(self, watts: float, hr_bpm: float, least: float, most: float) -> float:
        """Blends `watts`, from movement, with the estimate from `hr_bpm`, unless that is 0.

        Where heart rate gives the higher estimate, `least` and `most` bound its weight.
        """
        if not hr_bpm:
            return watts
        more_w = self.pulse_w(hr_bpm) - watts
        if more_w < 0:
            return watts + more_w * _DOWN_WEIGHT  # constant, or a faster pulse could cost less
        weight = ramp(hr_bpm - self.resting_hr_bpm, _FLEX_BEATS, _RUN_BEATS)
        return watts + more_w * max(least, min(weight, most))

    def _climb_j(self, epoch: "Epoch", on_foot_s: int) -> float:
        """What the epoch's ascent and descent cost beyond level gait. It may be negative."""
        up_m, down_m = max(epoch.ascent_dm, 0) / 10, max(epoch.descent_dm, 0) / 10
        return (
            _dot(self._spec.get("climb", ()), climb_terms(up_m, down_m, on_foot_s)) * self._mass_kg
        )

    def joules(self, epoch: "Epoch") -> float:
        has_f = epoch.seconds and epoch.f_qmg != UNKNOWN
        rhythmic, other = efforts(epoch) if has_f else (None, None)
        life, hr_bpm = life_in(epoch), epoch.hr_bpm
        on_foot_s = epoch.class_s[WALKING] + epoch.class_s[RUNNING]
        climb_j = self._climb_j(epoch, on_foot_s)
        total = 0.0 if on_foot_s else max(climb_j, 0)  # the barometer lags the last steps
        for activity, still_s in enumerate(epoch.still_s):
            # Standing costs energy even with no sign of life, so a guess at it counts as sitting.
            guessed = activity == STANDING and epoch.flags & POSTURE_GUESSED
            watts = self._held_w(SITTING if guessed else activity, life)
            # In a vehicle, a high pulse is from stress and not from work.
            vehicle_s = max(epoch.vehicle_s, 0) if activity == SITTING else 0
            total += vehicle_s * watts
            total += (still_s - vehicle_s) * self._with_pulse(watts, hr_bpm, 0, _STILL_WEIGHT)
        for activity, seconds, mi_g in _movements(epoch):
            effort = rhythmic if activity in (WALKING, RUNNING, CYCLING) else other
            pulse_leads = activity == CYCLING and hr_bpm > 0
            watts = self.moving_w(OTHER if pulse_leads else activity, mi_g, effort)
            if activity in (WALKING, RUNNING):
                watts += climb_j / on_foot_s
            watts = max(watts, self._held_w(activity, life))
            knows_slope = activity == WALKING and epoch.ascent_dm != UNKNOWN
            most = KNOWN_SLOPE_WEIGHT if knows_slope else 1
            total += seconds * self._with_pulse(watts, hr_bpm, 1 if pulse_leads else 0, most)
        return total
