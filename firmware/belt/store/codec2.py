"""Format 2 of the log's epoch compression (see codec.py), on which format 3 builds.

Most fields are predicted as a ratio of another quantity, their *basis*: MAD from V, steps from the
seconds of gait. docs/log-format.md lists them.
"""

from belt.compat import TYPE_CHECKING, const
from belt.epoch import OTHER, RUNNING, SITTING, STANDING, WALKING, Epoch
from belt.signal.vector import root
from belt.store.codec import BatchBase, adds_up, bits

if TYPE_CHECKING:
    from belt.store.codec import Coder

_QUIET_QMG = const(64)  # below this MI the fields are mostly noise, so separate ratios are kept
_FIRST_RESTING_J = const(80)  # per second: the prediction for a batch's first epoch
_POSTURE_QMG = const(24)  # sitting costs about as much as this much movement

# Each field that keeps roughly in proportion to another quantity: its first ratio in 256ths, and
# how many leading bits a prediction gets right with that ratio, and with the last epoch's.
_V = (130, 2, 4)
_H = (215, 5, 6)
_MAD = (260, 3, 6)
_ENMO = (148, 3, 5)
_F = (238, 4, 6)
_U = (270, 3, 5)
_COUNTS_VM = (11, 1, 3)
_COUNTS_V = (187, 1, 3)
_COUNTS_HORIZONTAL = (229, 2, 3)
_STEPS = (425, 3, 5)
_ACTIVE = (44, 1, 4)


class Batch2(BatchBase):
    def __init__(self, coder: "Coder", start_s: int = 0, length_s: int = 0) -> None:
        super().__init__(coder, start_s, length_s)
        self._resting_j: "int | None" = None
        self._last_quiet: dict = {}  # by field: its last value and basis
        self._last_busy: dict = {}
        self._last = self._last_quiet

    def code(self, epoch: Epoch) -> None:
        """Writes `epoch`, or reads into a blank one."""
        now = epoch.flags, epoch.seconds, epoch.hr_bpm
        usual = self._flags, self.length_s, self._hr_bpm
        if self._flag(now == usual and adds_up(epoch)):
            epoch.flags, epoch.seconds, epoch.hr_bpm = usual
            self._classes(epoch)
        else:
            self._head(epoch)
        moving, mi = self._mean_mi(epoch), epoch.mi_qmg
        self._last = self._last_quiet if mi < _QUIET_QMG else self._last_busy

        scaled = self._scaled
        epoch.v_qmg = scaled(_V, epoch.v_qmg, mi)
        epoch.h_qmg = scaled(_H, epoch.h_qmg, _other_side(mi, epoch.v_qmg))
        epoch.mad_qmg = scaled(_MAD, epoch.mad_qmg, epoch.v_qmg)
        epoch.enmo_qmg = scaled(_ENMO, epoch.enmo_qmg, epoch.mad_qmg)
        epoch.f_qmg = scaled(_F, epoch.f_qmg, mi)
        epoch.u_qmg = scaled(_U, epoch.u_qmg, mi)
        self._counts(epoch, moving)
        posture_s = epoch.class_s[SITTING] + 2 * epoch.class_s[STANDING]
        epoch.active_j = scaled(_ACTIVE, epoch.active_j, moving + _POSTURE_QMG * posture_s)
        expected, order = self._resting_j, 0
        if expected is None:
            expected = _FIRST_RESTING_J * epoch.seconds
            order = bits(expected) - 2
        epoch.resting_j = self._resting_j = self._near(epoch.resting_j, expected, order)

    def _scaled(self, field: tuple, value: int, basis: int) -> int:
        """Codes `value`, predicting the same ratio to `basis` as this field had last time."""
        first_ratio, first_good_bits, good_bits = field
        last_value, last_basis = self._last.get(field) or (first_ratio, 256)
        expected = basis * last_value // last_basis
        good_bits = good_bits if field in self._last else first_good_bits
        value = self._near(value, expected, bits(expected) - good_bits)
        if basis > 0:
            self._last[field] = value, basis
        return value

    def _counts(self, epoch: Epoch, moving: int) -> None:
        """Codes counts, steps and cycling. One bit stands for all of them in a still epoch.

        `moving` is the sum of MI over the seconds that were not still.
        """
        axes = [epoch.counts_x, epoch.counts_y, epoch.counts_z]
        cycled = bool(epoch.cycling_s or epoch.cycling_mi_qmg)
        if self._flag(cycled or any(axes + [epoch.counts_vm, epoch.counts_v, epoch.steps])):
            epoch.counts_vm = vm = self._scaled(_COUNTS_VM, epoch.counts_vm, moving)
            epoch.counts_v = v = self._scaled(_COUNTS_V, epoch.counts_v, vm)
            # `up` is the axis that equals counts_v: 1 to 3 for x to z, or 0 for none. The other two
            # are predicted from counts_vm, which is the length of all three.
            up = self._number(axes.index(v) + 1 if v in axes else 0, -2)
            axes[up - 1] = v if up else self._near(axes[-1], 0)
            horizontal = _other_side(vm, v)
            axes[up - 2] = self._scaled(_COUNTS_HORIZONTAL, axes[up - 2], horizontal)
            expected = _other_side(horizontal, axes[up - 2])
            axes[up - 3] = self._near(axes[up - 3], expected, bits(vm // (expected + 1)))
            stepping_s = epoch.class_s[WALKING] + epoch.class_s[RUNNING]
            epoch.steps = self._scaled(_STEPS, epoch.steps, stepping_s)
            if self._flag(cycled):
                epoch.cycling_s = self._near(epoch.cycling_s, epoch.class_s[OTHER], 1)
                expected = epoch.class_mi_qmg[OTHER]
                epoch.cycling_mi_qmg = self._near(epoch.cycling_mi_qmg, expected, 2)
        else:
            axes = [0, 0, 0]
        epoch.counts_x, epoch.counts_y, epoch.counts_z = axes


def _other_side(long: int, short: int) -> int:
    """The third side of a right-angled triangle with hypotenuse `long`; 0 if there is none."""
    if not 0 <= short <= long:
        return 0
    shift = max(bits(long) - 15, 0)
    return root((long >> shift) ** 2 - (short >> shift) ** 2) << shift
