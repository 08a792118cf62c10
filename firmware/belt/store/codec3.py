"""Format 3 of the log's epoch compression (see codec.py), which boards write today.

It is format 2, followed by the seconds in a vehicle and the metres climbed.
"""

from belt.compat import TYPE_CHECKING
from belt.epoch import UNKNOWN, Epoch
from belt.store.codec2 import Batch2

if TYPE_CHECKING:
    from belt.store.codec import Coder


class Batch3(Batch2):
    def __init__(self, coder: "Coder", start_s: int = 0, length_s: int = 0) -> None:
        super().__init__(coder, start_s, length_s)
        self._travel = [0, UNKNOWN, UNKNOWN]  # the last epoch's

    def code(self, epoch: Epoch) -> None:
        super().code(epoch)
        travel = [epoch.vehicle_s, epoch.ascent_dm, epoch.descent_dm]
        if not self._flag(travel == self._travel):
            for i, last in enumerate(self._travel):
                self._travel[i] = self._near(travel[i], last, 4 if last > 0 else 0)
        epoch.vehicle_s, epoch.ascent_dm, epoch.descent_dm = self._travel
