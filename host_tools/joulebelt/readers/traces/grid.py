"""Puts samples with uneven time stamps onto an even grid of times.

A sensor samples evenly, and most jitter is in the stamps. So samples pass through unchanged while
their stamps stay within a tolerance of the grid, and only a second in which they drift further is
resampled. A file with jitter then gives exactly the same samples as one without. Short dropouts are
interpolated; a longer one is left as a hole, a time with no samples.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from joulebelt.plural import counted
from joulebelt.readers.text.source import Source
from joulebelt.trace import Block

_BRIDGE_S = 0.1  # a dropout this short is interpolated: one period of 10 Hz
_MAX_REPEAT_S = 60  # a clock that goes back further is an error, not repeated rows
_REACH = 4  # an interpolated value uses this many samples on each side


@dataclass(frozen=True)
class Pace:
    """A trace's sample rate, and how regular its time stamps are."""

    rate_hz: float
    step_s: float  # the longest ordinary step from one stamp to the next
    exact: bool = False  # the stamps are regular enough to show a single lost sample
    shared: bool = False  # several samples have one stamp, as in a radio packet

    @property
    def hole_s(self) -> float:
        """A step between stamps that is longer than this is a hole."""
        return max(_BRIDGE_S, 2.5 * self.step_s) * 1.001

    @property
    def tolerance_s(self) -> float:
        """How far a stamp may be from the grid before samples are resampled."""
        return max(2 / self.rate_hz, 1.5 * self.step_s)


def _periods_in(steps: np.ndarray) -> np.ndarray:
    """How many sample periods each step of an exact clock stands for: 1, or more after a loss.

    `steps` are in periods. A step of up to 1.75 is taken as jitter.
    """
    return np.where(steps > 1.75, np.rint(steps), 1)


def _is_duplicate(time_s: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """A mask of the rows with the same time and values as the row before."""
    twin = np.append(False, time_s[1:] == time_s[:-1])
    rows = np.flatnonzero(twin)
    twin[rows] = (xyz[rows] == xyz[rows - 1]).all(axis=1)
    return twin


def measure_pace(time_s: np.ndarray, xyz: np.ndarray) -> Pace | None:
    """The pace of these time stamps; None if they do not advance.

    The rate is the number of samples over the time that they span, leaving out holes. `xyz`, the
    sample at each stamp, serves only to find duplicated rows.
    """
    steps_s = np.diff(time_s[~_is_duplicate(time_s, xyz)])
    shared = len(steps_s) > 0 and np.mean(steps_s == 0) > 0.2
    if shared:
        steps_s = np.diff(time_s)
    forward_s = steps_s[steps_s > 0]
    if len(forward_s) <= np.sum(steps_s < 0):
        return None
    usual_s = float(np.median(forward_s))
    mean_s = np.mean(steps_s[(steps_s >= 0) & (steps_s <= max(2, usual_s))])
    step_s = float(np.percentile(forward_s[forward_s > mean_s / 2], 90, method="lower"))
    # Stamps with jitter have short steps as well as long; lost samples make only long steps.
    exact = not shared and np.mean(forward_s < 0.6 * usual_s) < 0.01
    pace = Pace(1 / usual_s, step_s)
    if exact:
        steps_s = np.diff(np.maximum.accumulate(time_s))
        steps_s = steps_s[(steps_s > 0) & (steps_s <= pace.hole_s)]
        count = _periods_in(steps_s / usual_s).sum()
    else:
        if shared:  # the first and last stamps may cover fewer samples than the rest
            moves = np.flatnonzero(steps_s > 0)
            steps_s = steps_s[moves[0] + 1 : moves[-1] + 1] if len(moves) > 1 else steps_s
        steps_s = steps_s[np.abs(steps_s) <= pace.hole_s]
        count = len(steps_s)
    span_s = float(steps_s.sum())
    if span_s <= 0:
        return None
    rate_hz = count / span_s
    # A rate within the measurement's error of a whole number is rounded to it.
    is_whole = abs(rate_hz - round(rate_hz)) < max(2 / span_s, 2e-4 * rate_hz) and rate_hz > 1
    return Pace(float(round(rate_hz, 0 if is_whole else 3)), step_s, bool(exact), bool(shared))


def runs(mask: np.ndarray) -> list[list[int]]:
    """The start and end (exclusive) of each streak of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


class Grid:
    """Makes evenly spaced blocks in one pass over a trace. Times are seconds from its start."""

    def __init__(self, source: Source, pace: Pace) -> None:
        self._source, self._pace = source, pace
        self._next = 0  # the grid index of the next sample
        self._last_s = -1 / pace.rate_hz
        self._blank = False  # the last row had a time but no values
        self._dropped = self._interpolated = 0

    def blocks(self, parts: Iterable[tuple[np.ndarray, np.ndarray]]) -> Iterator[Block]:
        """The blocks for `parts`, each a chunk of (times, samples in g). NaN is a lost sample."""
        for time_s, xyz_g in parts:
            yield from self._chunk_blocks(time_s, xyz_g)
        if self._dropped:
            self._source.warn("dropped %s with a repeated time", counted(self._dropped, "sample"))
        if self._interpolated:
            self._source.warn(
                "interpolated %s in dropouts of at most %.2g s",
                *(counted(self._interpolated, "sample"), self._pace.hole_s),
            )

    def _chunk_blocks(self, time_s: np.ndarray, xyz_g: np.ndarray) -> Iterator[Block]:
        pace = self._pace
        blank = np.isnan(xyz_g[:, 0] + xyz_g[:, 1] + xyz_g[:, 2]) | np.isnan(time_s)
        rows = np.flatnonzero(~blank)
        if len(rows):
            rows = rows[self._in_order(time_s[rows], xyz_g[rows] if blank.any() else xyz_g)]
        if not len(rows):
            self._blank |= bool(blank.any())
            return
        blanks = np.cumsum(blank)
        follows_blank = np.diff(blanks[rows], prepend=-1 if self._blank else 0) > 0
        self._blank = bool(blanks[-1] > blanks[rows[-1]])
        if len(rows) < len(time_s):
            time_s, xyz_g = time_s[rows], xyz_g[rows]
        steps_s = np.diff(np.maximum.accumulate(np.append(self._last_s, time_s)))
        is_hole = (steps_s > pace.hole_s) | (follows_blank & (steps_s * pace.rate_hz > 1.5))
        self._last_s = max(self._last_s, time_s.max())
        # Split at holes, and every 2**17 rows, since resampling sparse rows multiplies their
        # memory.
        edges = np.union1d(np.flatnonzero(is_hole), np.arange(0, len(time_s), 1 << 17)).tolist()
        for first, end in zip(edges, [*edges[1:], len(time_s)], strict=True):
            if is_hole[first]:
                self._next = max(self._next, round(time_s[first] * pace.rate_hz))
            even_g = self._resample(time_s[first:end], xyz_g[first:end])
            yield Block(self._next / pace.rate_hz, even_g)
            self._next += len(even_g)

    def _in_order(self, time_s: np.ndarray, xyz_g: np.ndarray) -> np.ndarray:
        """A mask of the rows to keep: not duplicates, outliers, or behind an earlier row's time."""
        pace = self._pace
        steps_s = np.diff(time_s, prepend=self._last_s)
        # One stamp far ahead of both neighbours would make all later ones look like repeats.
        is_outlier = np.append((steps_s[:-1] > pace.hole_s) & (steps_s[1:] < -pace.hole_s), False)
        latest_s = np.maximum.accumulate(
            np.append(self._last_s, np.where(is_outlier, -np.inf, time_s))
        )
        behind_s = latest_s[:-1] - time_s
        keep = ~is_outlier & (behind_s < (0 if pace.exact else pace.tolerance_s))
        if not pace.shared:
            keep &= ~_is_duplicate(time_s, xyz_g)
        far_behind = behind_s > _MAX_REPEAT_S
        if far_behind.sum() > pace.rate_hz:
            raise self._source.error(
                f"time goes back by {behind_s[far_behind][0]:,.0f} s after "
                f"{latest_s[:-1][far_behind][0]:,.0f} s of recording: split the file there, "
                "or give --timezone if summer time ended"
            )
        self._dropped += len(keep) - int(keep.sum())
        return keep

    def _resample(self, time_s: np.ndarray, xyz_g: np.ndarray) -> np.ndarray:
        """Samples with no hole among them, on the grid; unchanged if they stay close to it."""
        pace, count = self._pace, len(time_s)
        # Each sample's position in periods from the first, counting any samples that were lost.
        slots = np.arange(count, dtype=float)
        if pace.exact:
            slots[1:] = np.cumsum(_periods_in(np.diff(time_s) * pace.rate_hz))
            self._interpolated += int(slots[-1]) + 1 - count
        # The stamps are checked at knots, a second or more apart. `ahead` is how many periods a
        # knot's stamp is later than its place on the grid, and `slack` is how many are tolerated.
        stride = math.ceil(max(1, 10 * pace.tolerance_s) * pace.rate_hz)
        knots = np.union1d(np.arange(0, count, stride), count - 1)
        ahead = time_s[knots] * pace.rate_hz - self._next - slots[knots]
        slack = math.ceil(pace.tolerance_s * pace.rate_hz)
        if slots[-1] == count - 1 and (np.abs(np.rint(ahead[1:])) <= slack).all():
            return xyz_g
        # Move each knot as little as will bring it within the slack, and keep the knots in order.
        shifts = [0]
        for wanted, room in zip(np.rint(ahead[1:]).tolist(), np.diff(slots[knots]), strict=True):
            shift = min(max(shifts[-1], wanted - slack), wanted + slack)
            shifts.append(max(shift, shifts[-1] - room + 1))
        grid = slots[knots] + shifts
        places = np.interp(np.arange(grid[-1] + 1), grid, slots[knots])
        return _interpolate(xyz_g, np.interp(places, slots, np.arange(count)))


@cache
def _polynomial_taps() -> np.ndarray:
    """Lagrange interpolation's weights for 8 samples, at 2049 positions between the middle two.

    Straight lines would take up to a fifth off a 10 Hz signal that is sampled at 50 Hz.
    """
    nodes = np.arange(1 - _REACH, _REACH + 1)
    fractions = np.linspace(0, 1, 2049)[:, None]
    return np.column_stack(
        [np.prod((fractions - nodes[nodes != n]) / (n - nodes[nodes != n]), axis=1) for n in nodes]
    )


def _interpolate(xyz_g: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The samples at the fractional row numbers `places`."""
    from joulebelt.signal.interpolate import interpolate

    return interpolate(xyz_g, places, _polynomial_taps())
