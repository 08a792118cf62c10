"""Gives each epoch its resting and activity energy, under any model, on the board and the PC.

Resting energy is lowered to the sleeping rate once the wearer has lain still for 15 minutes.
"""

from belt.compat import TYPE_CHECKING, const
from belt.energy.models import load
from belt.energy.pool import Pool
from belt.energy.resting import DEFAULT_RESTING, SLEEP_FACTOR, resting_j_per_min, resting_method
from belt.epoch import CYCLING_TYPICAL, LYING, NO_HEART_RATE

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer
    from belt.epoch import Epoch

_ASLEEP_AFTER_S = const(900)  # of lying still
_STIR_COST = const(10)  # seconds of lying still that one second of anything else takes back


class Estimator:
    """One wearer's energy. Raises ValueError for a model or option that cannot be used.

    `model` is a name in models.py, or a model file's contents. `resting` is an equation's name, or
    a measured kcal/day. `smooth` averages movement over three minutes, for Chen's models.

    `expect_hr` says that a strap is worn, so that epochs without heart rate are flagged even if the
    model can do without it.
    """

    def __init__(
        self,
        wearer: "Wearer",
        model: "str | dict" = "generalized",
        resting: "str | float" = DEFAULT_RESTING,
        smooth: bool = False,
        expect_hr: bool = False,
    ) -> None:
        self.resting_j_per_min = resting_j_per_min(wearer, resting_method(wearer, resting, model))
        self.model = load(model, wearer, self.resting_j_per_min, smooth)
        self._expect_hr = self.model.needs_hr or (expect_hr and self.model.uses_hr)
        self._activity = Pool(self.model) if hasattr(self.model, "by_minute") else self.model
        self._settled_s = 0  # seconds of lying still, less _STIR_COST for each other second
        self._minute_s = 0
        self._active_j = self._resting_j = 0.0  # computed, but not yet given to an epoch

    def check_epoch_length(self, length_s: float) -> None:
        """Raises ValueError if the model cannot read epochs as long as this."""
        longest_s = getattr(self.model, "longest_epoch_s", length_s)
        if length_s > longest_s:
            raise ValueError(
                "the model needs epochs of %d s or less, not %g s" % (longest_s, length_s)
            )

    def apply(self, epoch: "Epoch") -> None:
        """Sets the epoch's energy. Give every epoch, in order."""
        # Turning over in bed does not end sleep; three minutes up always do.
        still_s = epoch.still_s[LYING]
        settled_s = self._settled_s + still_s - _STIR_COST * (epoch.seconds - still_s)
        self._settled_s = max(0, min(settled_s, 2 * _ASLEEP_AFTER_S))
        asleep_s = max(0, min(still_s, settled_s - _ASLEEP_AFTER_S))
        awake_s = epoch.seconds - asleep_s + asleep_s / SLEEP_FACTOR  # of equal energy, if awake
        self._resting_j += self.resting_j_per_min * awake_s / 60
        self._active_j += self._activity.joules(epoch)

        # An epoch holds whole joules, never negative. The remainder is carried to the next epoch,
        # including a per-minute model's downward correction of earlier epochs.
        epoch.resting_j = int(self._resting_j + 0.5) if epoch.seconds else 0
        epoch.active_j = max(0, int(self._active_j + 0.5)) if epoch.seconds else 0
        self._resting_j -= epoch.resting_j
        self._active_j -= epoch.active_j
        self._minute_s += epoch.length_s
        if self._minute_s >= 60:  # drop the fractions, so that minutes are independent
            self._minute_s = 0
            self._resting_j = 0
            self._active_j = int(self._active_j)

        epoch.flags &= ~(NO_HEART_RATE | CYCLING_TYPICAL)
        if epoch.cycling_s and not epoch.hr_bpm and hasattr(self.model, "prices_cycling"):
            epoch.flags |= CYCLING_TYPICAL
        if self._expect_hr and epoch.seconds and not (epoch.hr_bpm and self.model.uses_hr):
            epoch.flags |= NO_HEART_RATE
