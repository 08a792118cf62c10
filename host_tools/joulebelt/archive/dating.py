"""Turns a board's uptime into UTC, from its clock marks (docs/archive.md, "Time").

A PC's clock may be wrong, so `trust_marks` first keeps the best set of marks that agree with one
another. `date_boots` then measures the board's drift, and dates a boot without a mark if the boots
around it leave little doubt.

Such a set is called a chain, and `_Votes` says which chain is best.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

# The most that a board's clock can drift, as a fraction, keyed by the start of the board's name.
# Marks that imply more drift came from a PC whose clock was wrong.
# A crystal keeps within 0.01%; an ESP32 sleeps on an RC oscillator.
_MAX_DRIFTS = {"pico": 0.001, "nano_rp2040": 0.001, "xiao_nrf52840": 0.001, "esp32": 0.05}
_MAX_DRIFT = 0.1  # of any other board
MARK_ERROR_S = 5  # by which two marks may disagree, besides drift
_OCCASION_S = 300  # marks closer together than this count as one reading of one PC's clock
_LOOK_BACK = 100  # how many earlier marks each mark is compared with
BEFORE_JOULEBELT_S = 1_735_689_600  # 2025 began: no board recorded before it
# Over a shorter time, the error of the marks would be taken for drift.
_MIN_RATE_SPAN_S = 6 * 3600
# Boots without a mark are dated by their neighbours if that leaves at most this much in doubt.
_MAX_DOUBT_S = 1800

Mark = tuple[float, float]  # uptime_s, unix_s


@dataclass
class Boot:
    """The clock of one boot: what relates its uptime to Unix time. `marks` are in order."""

    end_s: float  # the uptime at which its last epoch ends
    marks: list[Mark] = field(default_factory=list)
    rate: float = 1.0  # true seconds per second of uptime, before the first mark and after the last
    rejected_marks: int = 0  # how many were dropped for contradicting the others
    guessed: bool = False  # dated by its neighbours or from a diary
    vouched_s: list[float] = field(default_factory=list)  # uptimes of marks that the user trusts
    worn_from_s: float = 0  # the uptime at which the board got its first wearer
    earliest_s: float = -math.inf  # Unix times between which it lies, if it cannot be dated
    latest_s: float = math.inf
    stop_s: float = math.inf  # the scheduled stop that the board had at its start, in Unix time

    def unix_s(self, uptime_s: np.ndarray | float) -> np.ndarray:
        """The Unix time at this uptime; NaN if the boot cannot be dated."""
        if not self.marks:
            return np.full(np.shape(uptime_s), np.nan)
        board_s, true_s = np.transpose(self.marks)
        beyond_s = uptime_s - np.clip(uptime_s, board_s[0], board_s[-1])
        return np.interp(uptime_s, board_s, true_s) + beyond_s * self.rate

    def earliest_unix_s(self, uptime_s: float) -> float:
        """`unix_s`; if the boot cannot be dated, the earliest that it can have begun."""
        return float(self.unix_s(uptime_s)) if self.marks else self.earliest_s

    def uptime_s(self, unix_s: float) -> float:
        """The inverse of `unix_s`."""
        board_s, true_s = np.transpose(self.marks)
        beyond_s = unix_s - np.clip(unix_s, true_s[0], true_s[-1])
        return float(np.interp(unix_s, true_s, board_s) + beyond_s / self.rate)

    def is_estimated(self, end_s: np.ndarray) -> np.ndarray:
        """Which epochs were over before anyone told the board the time."""
        known_from_s = self.marks[0][0] if self.marks else -np.inf
        return (end_s <= known_from_s) | self.guessed


class _Votes(NamedTuple):
    """A chain's score. Of two chains the greater wins, compared field by field in this order."""

    vouched: int = 0  # how many of its marks were made with --trust-clock
    occasions: int = 0  # how many separate readings of a PC's clock its marks come from
    is_possible: bool = True  # no mark is from before joulebelt existed
    is_before_stop: bool = True  # no mark puts the start of its boot after the scheduled stop
    earliness: float = -math.inf  # minus the number of its first mark with a wearer
    last: int = -1  # the number of its last mark


class _Candidate(NamedTuple):
    """A mark among all those that are being judged."""

    boot: Boot
    board_s: float  # uptime
    true_s: float  # Unix time, by the PC
    number: int  # its position among the marks
    occasion: int  # the number of the first mark made at about this time


class _Chain(NamedTuple):
    """Marks that one clock could have produced: the last, and those before it."""

    votes: _Votes
    last: _Candidate
    before: "_Chain | None"


def max_drift(board: str | None) -> float:
    """The most that a board with this profile can drift, as a fraction."""
    known = (drift for name, drift in _MAX_DRIFTS.items() if (board or "").startswith(name))
    return next(known, _MAX_DRIFT)


def trust_marks(boots: Sequence[Boot], drift: float = _MAX_DRIFT) -> None:
    """Leaves in each boot only the marks of the best chain, and counts the others as rejected.

    The `boots` must be known to follow one another. `drift` is the most that their clock can drift.
    """
    chains: list[_Chain] = []
    for mark in _numbered(boots):
        fitting = (c for c in reversed(chains[-_LOOK_BACK:]) if _agree(c.last, mark, drift))
        longer = (_extend(chain, mark) for chain in fitting)
        chains.append(max(longer, key=lambda chain: chain.votes, default=_extend(None, mark)))
    for boot in boots:
        boot.marks, boot.rejected_marks = [], boot.rejected_marks + len(boot.marks)
    best = max(chains, key=lambda chain: chain.votes, default=None)
    while best:
        best.last.boot.marks.insert(0, (best.last.board_s, best.last.true_s))
        best.last.boot.rejected_marks -= 1
        best = best.before


def _numbered(boots: Sequence[Boot]) -> list[_Candidate]:
    """All the boots' marks in order, each with its position and its occasion."""
    found: list[_Candidate] = []
    for boot in boots:
        began_s = -math.inf
        for board_s, true_s in boot.marks:
            if board_s - began_s >= _OCCASION_S:
                began_s, occasion = board_s, len(found)
            found.append(_Candidate(boot, board_s, true_s, len(found), occasion))
    return found


def _agree(first: _Candidate, second: _Candidate, drift: float) -> bool:
    """Whether both marks can be right, if the board's clock drifts by at most `drift`."""
    board_s, true_s = second.board_s - first.board_s, second.true_s - first.true_s
    if first.boot is not second.boot:  # a boot cannot have begun before an earlier one
        return true_s - board_s >= -_OCCASION_S - drift * (first.board_s + second.board_s)
    return true_s > 0 and abs(true_s - board_s) <= MARK_ERROR_S + drift * board_s


def _extend(chain: _Chain | None, mark: _Candidate) -> _Chain:
    """The chain with `mark` added to its end and its score updated. None begins a new chain."""
    so_far, is_worn = chain.votes if chain else _Votes(), mark.board_s >= mark.boot.worn_from_s
    is_vouched = mark.board_s in mark.boot.vouched_s
    is_new_occasion = not chain or chain.last.occasion != mark.occasion
    votes = _Votes(
        so_far.vouched + 1 if is_vouched else so_far.vouched,
        so_far.occasions + 1 if is_new_occasion else so_far.occasions,
        so_far.is_possible and mark.true_s >= BEFORE_JOULEBELT_S,
        so_far.is_before_stop and mark.true_s - mark.board_s < mark.boot.stop_s,
        max(so_far.earliness, -mark.number if is_worn else -math.inf),
        mark.number,
    )
    return _Chain(votes, mark, chain)


def date_boots(boots: Sequence[Boot]) -> float | None:
    """Settles the marks and rates of one board's boots, which are in order.

    Returns the board's drift, as a fraction that is positive for a fast clock, if it is known.
    """
    for boot in boots:
        trust_marks([boot])
    spans_s = [np.subtract(boot.marks[-1], boot.marks[0]) for boot in boots if boot.marks]
    board_s, true_s = sum(spans_s, np.zeros(2))
    rate = true_s / board_s if board_s >= _MIN_RATE_SPAN_S else None
    for boot in boots:
        boot.rate = rate or 1.0
    dated = [index for index, boot in enumerate(boots) if boot.marks]
    for before, after in pairwise(dated):
        _fit_between(boots[before], boots[before + 1 : after], boots[after])
    _bound_undated(boots)
    return 1 / rate - 1 if rate else None


def _fit_between(before: Boot, unknown: Sequence[Boot], after: Boot) -> None:
    """Dates the boots between two dated ones, if they fill nearly all the time between.

    That is so after a watchdog reset or a quick change of battery. The time left over is shared
    equally among the restarts.
    """
    at_s = _last_seen_s(before)
    doubt_s = after.unix_s(0) - at_s - sum(boot.end_s * boot.rate for boot in unknown)
    if 0 <= doubt_s <= _MAX_DOUBT_S:
        for boot in unknown:
            at_s += float(doubt_s) / (len(unknown) + 1)
            boot.marks, boot.guessed = [(0, at_s)], True
            at_s += boot.end_s * boot.rate


def _last_seen_s(boot: Boot) -> float:
    """The Unix time of a dated boot's last mark or the end of its epochs, whichever is later."""
    return float(boot.unix_s(max(boot.end_s, boot.marks[-1][0])))


def _bound_undated(boots: Sequence[Boot]) -> None:
    """Sets each boot's `earliest_s` and `latest_s` from the boots before and after it."""
    at_s = -math.inf
    for boot in boots:
        boot.earliest_s = at_s
        at_s = _last_seen_s(boot) if boot.marks else at_s + boot.end_s * boot.rate
    at_s = math.inf
    for boot in reversed(boots):
        boot.latest_s = at_s
        at_s = float(boot.unix_s(0)) if boot.marks else at_s - boot.end_s * boot.rate
