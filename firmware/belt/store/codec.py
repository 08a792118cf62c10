"""Lossless compression of epochs: the code that the log's formats share.

Each field is predicted from earlier fields and from the previous epoch, and only the error is
stored. The same code writes and reads: `coder.number` either writes the value that it is given, or
ignores it and returns the value read. Changing a prediction therefore changes the format, which
docs/log-format.md specifies.

belt/epoch.py explains an epoch's fields. A *still* second is one of lying, sitting or standing
whose MI is too small to count as movement.
"""

from belt.compat import TYPE_CHECKING, const
from belt.epoch import POSTURES, Epoch

if TYPE_CHECKING:
    from typing import Protocol

    class Coder(Protocol):
        def number(self, value: int, order: int) -> int: ...


# The names of the Epoch fields that the log stores.
FIELDS = (
    "length_s flags seconds class_s still_s class_mi_qmg mi_qmg v_qmg h_qmg mad_qmg enmo_qmg"
    " counts_vm counts_v steps active_j resting_j hr_bpm"
    " f_qmg u_qmg counts_x counts_y counts_z cycling_s cycling_mi_qmg"
    " vehicle_s ascent_dm descent_dm"
)
_START_ORDER = const(20)  # the Golomb order of a batch's start, in seconds of uptime
# Predictions for a batch's first epoch: the MI of each class, and of a still second.
_FIRST_CLASS_MI_QMG = (100, 100, 100, 1000, 3000, 500)
_FIRST_STILL_QMG = const(30)


def bits(value: int) -> int:
    """The length of `value` in binary; 0 for 0 or less."""
    count = 0
    while value > 0:
        value >>= 1
        count += 1
    return count


class BitWriter:
    def __init__(self) -> None:
        self.data = bytearray()  # padded with zeros
        self._room = 0  # bits unused in the last byte

    def number(self, value: int, order: int) -> int:
        """Writes and returns `value`, as an exponential Golomb code of this order.

        The code is short for values under 2**order. A negative order writes that many plain bits.
        """
        word = value + (1 << order if order >= 0 else 0)
        width = 2 * bits(word >> order) + order - 1 if order >= 0 else -order
        data = self.data
        room = self._room
        while width:
            if not room:
                data.append(0)
                room = 8
            step = min(width, room)
            width -= step
            room -= step
            data[-1] |= (word >> width & (1 << step) - 1) << room
        self._room = room
        return value


class BatchBase:
    """Codes a batch: consecutive epochs of one length, which can be decoded by themselves."""

    def __init__(self, coder: "Coder", start_s: int = 0, length_s: int = 0) -> None:
        self._number = coder.number
        self.start_s = coder.number(start_s, _START_ORDER)
        self.length_s = self._near(length_s, 60)
        self._class_s = [0] * 6
        self._moving_s = [0] * POSTURES
        self._class_mi_qmg = list(_FIRST_CLASS_MI_QMG)
        self._still_qmg = _FIRST_STILL_QMG
        self._flags = self._hr_bpm = 0

    def _flag(self, value: bool) -> int:
        """Codes one bit, and returns the bit that was written or read."""
        return self._number(int(value), -1)

    def _near(self, value: int, expected: int, order: int = 0) -> int:
        """Codes `value` as its error from `expected`: 0, -1, 1, -2... become 0, 1, 2, 3...

        `order` is about how many bits the error is likely to have. Returns the value coded.
        """
        error = value - expected
        folded = self._number(2 * error if error >= 0 else -2 * error - 1, max(order, 0))
        return expected + (-(folded + 1 >> 1) if folded & 1 else folded >> 1)

    def _head(self, epoch: Epoch) -> None:
        """Codes the flags, the seconds, the heart rate and the classes."""
        epoch.flags = self._flags = self._near(epoch.flags, self._flags)
        epoch.seconds = self._near(epoch.seconds, self.length_s)
        if not self._flag(epoch.hr_bpm == self._hr_bpm):
            self._hr_bpm = self._near(epoch.hr_bpm, self._hr_bpm, 3)
        epoch.hr_bpm = self._hr_bpm
        if self._flag(adds_up(epoch)):
            self._classes(epoch)
        else:
            for values in (epoch.class_s, epoch.still_s, epoch.class_mi_qmg):
                for i, value in enumerate(values):
                    values[i] = self._near(value, 0)

    def _mean_mi(self, epoch: Epoch) -> int:
        """Codes the epoch's MI. Returns the sum of MI over the seconds that were not still."""
        seconds = epoch.seconds
        moving = sum(epoch.moving_s(i) * epoch.class_mi_qmg[i] for i in range(6))
        still_s = sum(epoch.still_s)
        expected = (moving + still_s * self._still_qmg + seconds // 2) // max(seconds, 1)
        order = bits(8 * still_s // max(seconds, 1))
        mi = epoch.mi_qmg = self._near(epoch.mi_qmg, expected, order)
        if 2 * still_s > seconds > 0:
            self._still_qmg = (mi * seconds - moving) // still_s
        return moving

    def _classes(self, epoch: Epoch) -> None:
        """Codes each class's seconds, still seconds and MI, for an epoch that `adds_up`."""
        class_s = epoch.class_s
        left_s = epoch.seconds
        same = self._flag(class_s == self._class_s)
        for i in range(6):
            if same:
                class_s[i] = self._class_s[i]
            elif left_s and self._flag(class_s[i] > 0):
                takes_rest = self._flag(class_s[i] == left_s)
                class_s[i] = left_s if takes_rest else self._number(class_s[i], -bits(left_s))
                left_s -= class_s[i]
            if i < POSTURES and class_s[i]:
                expected = min(self._moving_s[i], class_s[i])
                self._moving_s[i] = self._near(epoch.moving_s(i), expected, 3 if expected else 0)
                epoch.still_s[i] = class_s[i] - self._moving_s[i]
            if epoch.moving_s(i):
                expected = self._class_mi_qmg[i]
                mi = self._near(epoch.class_mi_qmg[i], expected, bits(expected) - 2)
                epoch.class_mi_qmg[i] = self._class_mi_qmg[i] = mi
        self._class_s = class_s[:]


def adds_up(epoch: Epoch) -> bool:
    """Whether the class fields agree with each other and with `seconds`.

    They do in every epoch that the pipeline makes. Otherwise they are stored without prediction.
    """
    for i in range(6):
        if epoch.class_s[i] < 0 or (epoch.class_mi_qmg[i] and not epoch.moving_s(i)):
            return False
        if i < POSTURES and epoch.still_s[i] and not epoch.class_s[i]:
            return False
    return sum(epoch.class_s) == epoch.seconds
