"""The base class of the energy models whose equations are defined per minute.

Those equations bend or branch, so sixty seconds judged one by one would not add up to the minute.
Short epochs are pooled instead: each gets the energy of the minute so far, less what the minute's
earlier epochs got. The totals are then the same at every epoch length.
"""

from belt.compat import TYPE_CHECKING
from belt.epoch import QMG_PER_G

if TYPE_CHECKING:
    from belt.epoch import Epoch

# `foreign` is another device's output. Only the PC can supply it, from a column of a table.
SIGNALS: tuple = ("counts_v", "counts_vm", "steps", "foreign")
SIGNALS += ("mi_g", "v_g", "h_g", "enmo_g", "mad_g", "f_g", "u_g")


def _moving_share(epoch: "Epoch") -> float:
    """The share of the epoch's MI, from 0 to 1, that came from seconds that were not still."""
    if not any(epoch.still_s):
        return 1
    moving = sum(epoch.moving_s(activity) * epoch.class_mi_qmg[activity] for activity in range(6))
    return min(1, moving / (epoch.mi_qmg * epoch.seconds)) if epoch.mi_qmg else 0


class PerMinute:
    """A subclass names its signals and defines `j_per_min`."""

    uses_hr = needs_hr = False
    pool_s = 60  # the time that the equation is defined for
    dead_band = True  # whether the acceleration of still seconds is left out

    def __init__(self, *signals: str) -> None:
        for name in signals:
            if name not in SIGNALS:
                raise ValueError("unknown signal %s" % name)
        self.signals = signals
        self.earlier: list = []  # the means of the last two minutes, oldest first
        self._means: list = []
        self._start()

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        """Activity energy in J/min. `hr_bpm` is 0 without heart rate.

        `means` follows `signals`: the mean of a signal in g, and the sum per minute of any other.
        """
        raise NotImplementedError

    def _start(self) -> None:
        self._sums = [0.0] * len(self.signals)
        self._length_s = self._seconds = self._beats = self._hr_s = 0
        self._charged_j = 0.0

    def joules(self, epoch: "Epoch") -> float:
        """The epoch's activity energy. It is negative if the epoch lowers the minute's total."""
        if self._length_s and self._length_s + epoch.length_s > self.pool_s:
            # A minute without data leaves nothing to look back on.
            self.earlier = self.earlier[-1:] + [self._means] if self._seconds else []
            self._start()
        self._length_s += epoch.length_s
        if not epoch.seconds:
            return 0
        self._seconds += epoch.seconds
        if epoch.hr_bpm:
            self._beats += epoch.hr_bpm * epoch.seconds
            self._hr_s += epoch.seconds
        weight = epoch.seconds * (_moving_share(epoch) if self.dead_band else 1)
        self._means = []
        for index, name in enumerate(self.signals):
            if name.endswith("_g"):
                self._sums[index] += getattr(epoch, name[:-1] + "qmg") * weight
                self._means.append(self._sums[index] / self._seconds / QMG_PER_G)
            else:  # counts and steps are sums, and already leave out small movement
                self._sums[index] += getattr(epoch, name)
                self._means.append(self._sums[index] * 60 / self._seconds)
        hr_bpm = self._beats / self._hr_s if self._hr_s else 0
        before_j = self._charged_j
        self._charged_j = max(0, self.j_per_min(self._means, hr_bpm)) * self._seconds / 60
        return self._charged_j - before_j
