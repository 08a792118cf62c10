"""Joins short epochs into minutes, for an energy model that reads the whole epoch.

As in minute.py, each epoch gets the energy of the minute so far, less what the minute's earlier
epochs got. The totals are then the same at every epoch length.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.sway import has_sway
from belt.epoch import UNKNOWN, Epoch

if TYPE_CHECKING:
    from typing import Any


def _mean(first: float, first_s: int, second: float, second_s: int) -> "Any":
    """The mean of two values, weighted by their seconds, and not rounded."""
    return (first * first_s + second * second_s) / max(1, first_s + second_s)


def _add(minute: Epoch, epoch: Epoch) -> None:
    """Merges `epoch` into `minute`."""
    for name in ("mi_qmg", "f_qmg", "u_qmg", "hr_bpm"):
        mean = _mean(getattr(minute, name), minute.seconds, getattr(epoch, name), epoch.seconds)
        setattr(minute, name, mean)
    minute.seconds += epoch.seconds
    for activity, mi_qmg in enumerate(epoch.class_mi_qmg):
        minute.class_mi_qmg[activity] = _mean(
            minute.class_mi_qmg[activity],
            minute.moving_s(activity),
            mi_qmg,
            epoch.moving_s(activity),
        )
        minute.class_s[activity] += epoch.class_s[activity]
    for activity, still_s in enumerate(epoch.still_s):
        minute.still_s[activity] += still_s
    minute.cycling_mi_qmg = _mean(
        minute.cycling_mi_qmg, minute.cycling_s, epoch.cycling_mi_qmg, epoch.cycling_s
    )
    minute.cycling_s += epoch.cycling_s
    minute.vehicle_s = max(minute.vehicle_s, 0) + max(epoch.vehicle_s, 0)
    if epoch.ascent_dm != UNKNOWN:
        minute.ascent_dm = max(minute.ascent_dm, 0) + epoch.ascent_dm
        minute.descent_dm = max(minute.descent_dm, 0) + max(epoch.descent_dm, 0)
    minute.flags |= epoch.flags


class Pool:
    """Wraps a model, so that its `joules` is given the minute so far."""

    def __init__(self, model: "Any") -> None:
        self._model = model
        self._length_s = 0
        self._start()

    def _start(self) -> None:
        self._minute = Epoch()
        self._charged_j = 0.0

    def joules(self, epoch: Epoch) -> float:
        if self._length_s + epoch.length_s > 60:
            self._length_s = 0
            self._start()
        self._length_s += epoch.length_s
        if not (epoch.seconds and has_sway(epoch)) or epoch.length_s >= 60:
            return self._model.joules(epoch)
        # Epochs with and without heart rate are not pooled together.
        if bool(epoch.hr_bpm) != bool(self._minute.hr_bpm):
            self._start()
        _add(self._minute, epoch)
        before_j, self._charged_j = self._charged_j, self._model.joules(self._minute)
        return self._charged_j - before_j
