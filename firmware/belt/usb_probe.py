"""Decides when a board that cannot sense its USB cable stays awake to probe for a PC.

A probe costs battery, and nobody plugs in a board that is being worn. So the board probes soon
after it is laid down, often while it lies flat and still, and rarely otherwise. A board on a
sleeping wearer can pass both tests, so probes are short.
"""

from belt.compat import TYPE_CHECKING, const
from belt.signal.stage import GRAVITY, MI_QMG
from belt.signal.vector import UNIT

if TYPE_CHECKING:
    from array import array

_HANDLED_QMG = const(200)  # an MI above this is handling: more than fidgeting
_ON_A_TABLE_QMG = const(20)  # more than a sensor's noise, and less than most breathing
_LAID_DOWN_S = const(15)  # this long after it was last handled, the board counts as laid down
_FLAT = UNIT * 94 // 100  # a cosine: the sensor's z axis is within 20 degrees of vertical
_FLAT_EVERY_S = const(29)
_OTHERWISE_EVERY_S = const(600)
# A PC takes about 200 ms to start talking to a new device, and a hub adds up to 256.
_SHORT_MS = const(250)
_LONG_MS = const(500)


class UsbProbe:
    def __init__(self) -> None:
        self._unhandled_s = self._since_probe_s = 0

    def probe_duration_ms(self, features: "array | None") -> int:
        """How long to probe now, or 0. Call it every second.

        `features` are the last second's (see signal/stage.py), or None while the sensor is off.
        """
        self._since_probe_s += 1
        every_s = _FLAT_EVERY_S
        if features:
            mi_qmg = features[MI_QMG]
            self._unhandled_s = 0 if mi_qmg > _HANDLED_QMG else self._unhandled_s + 1
            if self._unhandled_s == _LAID_DOWN_S:
                self._since_probe_s = 0
                return _LONG_MS
            if mi_qmg > _ON_A_TABLE_QMG or abs(features[GRAVITY + 2]) < _FLAT:
                every_s = _OTHERWISE_EVERY_S
        if self._since_probe_s < every_s:
            return 0
        self._since_probe_s = 0
        return _SHORT_MS
