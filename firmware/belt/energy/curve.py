"""An energy model for a user's own calorimetry: a fitted curve of one movement signal.

J/kg/min = const + linear s + sqrt s^0.5 + previous s' + previous_sqrt s'^0.5, where s is this
minute's signal and s' the previous minute's, since oxygen uptake lags movement. With heart rate,
the curve replaces the counts line in the branched model of brage.py.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.brage import Branched
from belt.energy.coefficient import values

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

TERMS = ("const", "linear", "sqrt", "previous", "previous_sqrt")


class Model(Branched):
    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__(spec, wearer, "mi_g")
        self._gains = values([spec.get(name, 0) for name in TERMS], wearer)

    def movement(self, signal: float) -> float:
        before = self.earlier[-1][0] if self.earlier else 0  # a recording starts from rest
        if not (signal or before):
            return 0
        terms = (1, signal, signal**0.5, before, before**0.5)
        return sum(gain * term for gain, term in zip(self._gains, terms))
