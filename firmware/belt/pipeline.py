"""Turns raw samples into epochs, a second at a time, in integers and with preallocated buffers.

The PC compiles `run_second` and all that it calls with numba, so those functions keep their state
in named tuples of arrays, and use nothing else but integers and tuples.
"""

from array import array

from belt.activity.posture import knows_up
from belt.activity.tracker import Tracker, learnt_up_qmg, new_tracker, restart_tracker, track
from belt.compat import const
from belt.epoch import (
    CLIPPED,
    CYCLING,
    GAP,
    OTHER,
    POSTURE_GUESSED,
    POSTURES,
    QMG_PER_G,
    SITTING,
    VEHICLE,
    Epoch,
)
from belt.signal import tables
from belt.signal.counts import take_counts
from belt.signal.kernels import GAIN_BITS, take_samples
from belt.signal.stage import MOST_SAMPLES, Signal, measure, new_signal, restart_signal
from belt.signal.state import clear, words
from belt.totals import FLAGS, TOTAL_WORDS, add_to_totals, set_counts, to_epoch

NO_DATA = const(-1)  # in place of a class, for a second with too few samples

# Indexes into the intake: the array of gains, offsets and positions that `take_samples` reads.
FIRST = const(7)  # the first sample to read
TAKEN = const(8)  # how many samples the current second already has


def run_second(count: int, signal: Signal, tracker: Tracker, totals: array) -> int:
    """Adds the buffered samples to the epoch's totals as one second. Returns its class."""
    measure(signal, count)
    activity, steps = track(tracker, signal.second)
    add_to_totals(totals, signal.second.features, activity, steps)
    if activity < POSTURES and not knows_up(tracker.pose):
        totals[FLAGS] |= POSTURE_GUESSED
    return activity


class Pipeline:
    """Call `feed` with samples, `end_second` every second, and `take_epoch` every epoch.

    A sample in qmg is raw * 4000 / lsb_per_g + offset_qmg, axis by axis. A raw value of ±`clip_lsb`
    or beyond counts as clipped. `up_qmg`, if known, is what the sensor reads on an upright wearer.
    An *lsb* (least significant bit) is one step of the sensor's raw value.
    """

    def __init__(
        self,
        rate_hz: int,
        up_qmg: "tuple | list | None" = None,
        lsb_per_g: "tuple | list" = (QMG_PER_G,) * 3,
        offset_qmg: "tuple | list" = (0, 0, 0),
        clip_lsb: int = 32000,
    ) -> None:
        if rate_hz not in tables.BAND_PASS:
            raise ValueError("no filter for %s Hz" % rate_hz)
        if not 1000 <= min(lsb_per_g) <= max(lsb_per_g) <= 16384:
            raise ValueError("impossible sensor gain")
        self.rate_hz = rate_hz
        gains = [round((QMG_PER_G << GAIN_BITS) / lsb) for lsb in lsb_per_g]
        self._intake = array("i", gains + list(offset_qmg) + [clip_lsb, 0, 0])
        self._signal = new_signal(rate_hz)
        self._raw = self._signal.second.raw
        self.features = self._signal.second.features  # of the last second; see signal/stage.py
        self._tracker = new_tracker(rate_hz, up_qmg)
        self._totals = words(TOTAL_WORDS)

    @property
    def up_qmg(self) -> "tuple | None":
        """What the sensor reads on an upright wearer, as given or learnt. None while unknown."""
        return learnt_up_qmg(self._tracker)

    def mark(self, flags: int) -> None:
        """Sets `flags`, bits such as epoch.py's GAP, on the current epoch."""
        self._totals[FLAGS] |= flags

    def feed(self, samples: array, first: int, count: int) -> None:
        """Takes `count` raw x, y, z samples for the current second, from sample `first` on."""
        intake = self._intake
        if count > MOST_SAMPLES - intake[TAKEN]:
            count = MOST_SAMPLES - intake[TAKEN]
            self.mark(GAP)
        intake[FIRST] = first
        if take_samples(samples, count, self._raw, intake):
            self.mark(CLIPPED)

    def end_second(self) -> int:
        """Returns the second's index in ACTIVITIES, or NO_DATA if under half its samples came."""
        count = self._intake[TAKEN]
        self._intake[TAKEN] = 0
        if 2 * count >= self.rate_hz:
            activity = run_second(count, self._signal, self._tracker, self._totals)
            return OTHER if activity == CYCLING else SITTING if activity == VEHICLE else activity
        self.mark(GAP)
        restart_signal(self._signal)
        restart_tracker(self._tracker)
        return NO_DATA

    def take_epoch(self, length_s: int) -> Epoch:
        """The seconds ended since the last call, as an Epoch of `length_s` without its energy."""
        epoch = to_epoch(self._totals, length_s)
        if epoch.seconds:
            axes = take_counts(self._signal.counter, epoch.seconds)
            set_counts(epoch, axes, self._totals, self.up_qmg)
        clear(self._totals)
        return epoch
