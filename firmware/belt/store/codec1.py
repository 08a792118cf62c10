"""Format 1 of the log's epoch compression (see codec.py). Only the PC needs it, for older logs."""

from belt.compat import TYPE_CHECKING
from belt.epoch import RUNNING, WALKING, Epoch
from belt.store.codec import BatchBase, bits

if TYPE_CHECKING:
    from belt.store.codec import Coder

# For the fields that keep roughly in proportion to another quantity, as numbered in `code`: the
# first ratio in 256ths, and how many leading bits such a prediction gets right.
# In order, they are V, H, MAD, ENMO, counts_vm, counts_v, steps, active and resting energy.
_FIRST_RATIOS = (150, 400, 240, 140, 10, 210, 460, 60, 21000)
_GOOD_BITS = (4, 5, 5, 5, 3, 4, 5, 5, 31)


class Batch(BatchBase):
    def __init__(self, coder: "Coder", start_s: int = 0, length_s: int = 0) -> None:
        super().__init__(coder, start_s, length_s)
        self._ratios = [(ratio, 256) for ratio in _FIRST_RATIOS]

    def code(self, epoch: Epoch) -> None:
        """Writes `epoch`, or reads into a blank one."""
        self._head(epoch)
        moving, mi, seconds = self._mean_mi(epoch), epoch.mi_qmg, epoch.seconds
        scaled = self._scaled
        epoch.v_qmg = scaled(0, epoch.v_qmg, mi)
        epoch.h_qmg = scaled(1, epoch.h_qmg, mi - epoch.v_qmg)
        epoch.mad_qmg = scaled(2, epoch.mad_qmg, epoch.v_qmg)
        epoch.enmo_qmg = scaled(3, epoch.enmo_qmg, epoch.mad_qmg)
        epoch.counts_vm = scaled(4, epoch.counts_vm, moving)
        epoch.counts_v = scaled(5, epoch.counts_v, epoch.counts_vm)
        epoch.steps = scaled(6, epoch.steps, epoch.class_s[WALKING] + epoch.class_s[RUNNING])
        epoch.active_j = scaled(7, epoch.active_j, moving)
        epoch.resting_j = scaled(8, epoch.resting_j, seconds)

    def _scaled(self, index: int, value: int, basis: int) -> int:
        """Codes field number `index`, predicting the same ratio to `basis` as last time."""
        last_value, last_basis = self._ratios[index]
        expected = basis * last_value // last_basis
        value = self._near(value, expected, bits(expected) - _GOOD_BITS[index])
        if basis > 0:
            self._ratios[index] = value, basis
        return value
