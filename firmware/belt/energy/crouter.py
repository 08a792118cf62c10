"""The energy model of Crouter 2010: one curve in counts for steady gait, and one for the rest.

The input is vertical counts in spans of 10 s. A span is steady if it lies in any window of six
spans whose counts vary by at most 10%. That is known up to 50 s later, so an epoch's energy is that
of its span, plus any correction to the five spans before.

918 counts are 4.99 MET when steady; 421 that are not steady are 5.83.
"""

from math import exp, log

from belt.compat import TYPE_CHECKING, const
from belt.energy.resting import J_PER_KG_MET_MIN

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer
    from belt.epoch import Epoch

PUBLISHED: dict = {"crouter": {}}

_SPAN_S = const(10)
_WINDOW_SPANS = const(6)
_INACTIVE_COUNTS = const(8)  # per 10 s; up to this, no activity energy
_STEADY_VARIATION = 0.1  # the standard deviation over the mean


def met(counts: float, steady: bool) -> float:
    """The MET for counts per 10 s, which must be above _INACTIVE_COUNTS."""
    if steady:
        return 2.294275 * exp(0.00084679 * counts)
    x = log(counts)
    return 0.749395 + 0.716431 * x - 0.179874 * x**2 + 0.033173 * x**3


def _is_steady(counts: list) -> bool:
    mean = sum(counts) / _WINDOW_SPANS
    variance = sum((count - mean) ** 2 for count in counts) / (_WINDOW_SPANS - 1)
    return variance <= (_STEADY_VARIATION * mean) ** 2


class Span:
    """The totals of ten seconds, from one epoch or several shorter ones."""

    def __init__(self) -> None:
        self.length_s = self.seconds = self.counts = 0
        self.steady = False
        self.active_j = 0.0

    def counts_per_10s(self) -> float:
        return self.counts * _SPAN_S / self.seconds if self.seconds else 0


class Model:
    uses_hr = needs_hr = False
    signals = ("counts_v",)
    longest_epoch_s = _SPAN_S

    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        self._met_w = J_PER_KG_MET_MIN * wearer.mass_kg / 60
        self._resting_w = resting_j_per_min / 60
        self.spans = [Span()]  # the last six, oldest first

    def _active_w(self, span: Span) -> float:
        counts = span.counts_per_10s()
        if counts <= _INACTIVE_COUNTS:
            return 0
        return max(0, met(counts, span.steady) * self._met_w - self._resting_w)

    def joules(self, epoch: "Epoch") -> float:
        if self.spans[-1].length_s >= _SPAN_S:
            self.spans = self.spans[1 - _WINDOW_SPANS :] + [Span()]
        spans, last = self.spans, self.spans[-1]
        last.length_s += epoch.length_s
        last.seconds += epoch.seconds
        last.counts += epoch.counts_v
        whole_window = len(spans) == _WINDOW_SPANS and last.length_s >= _SPAN_S
        steady = whole_window and _is_steady([span.counts_per_10s() for span in spans])
        change_j = 0.0
        for span in spans:
            span.steady = span.steady or steady
            before_j, span.active_j = span.active_j, self._active_w(span) * span.seconds
            change_j += span.active_j - before_j
        return change_j
