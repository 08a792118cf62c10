"""Keeps the learnt up direction across boots, so that postures are right before any walk.

The direction, `up_qmg`, is the x, y and z that the sensor reads on an upright wearer.
"""

import os
import struct

from belt.compat import const

_FORMAT = "<Bhhh"  # of the file: a version, then x, y and z in qmg
_VERSION = const(1)
_MOVED_QMG = const(400)  # about 6 degrees: less is not worth a write


class Upright:
    def __init__(self, folder: str) -> None:
        self._path = folder + "/up"
        self.up_qmg: "tuple | None" = None
        try:
            with open(self._path, "rb") as file:
                data = file.read(8)
        except OSError:
            return
        if len(data) == 7 and data[0] == _VERSION:  # anything else is soon learnt again
            self.up_qmg = struct.unpack(_FORMAT, data)[1:]

    def keep(self, up_qmg: "tuple | None") -> None:
        """Saves the direction, unless it is None or close to the one already saved."""
        old = self.up_qmg
        if up_qmg and (not old or max(abs(a - b) for a, b in zip(up_qmg, old)) > _MOVED_QMG):
            self.up_qmg = up_qmg
            try:
                with open(self._path, "wb") as file:
                    file.write(struct.pack(_FORMAT, _VERSION, *up_qmg))
            except OSError:
                pass  # the flash is full

    def forget(self) -> None:
        self.up_qmg = None
        try:
            os.remove(self._path)
        except OSError:
            pass  # nothing was learnt
