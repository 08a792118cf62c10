"""Reads heart rate from Garmin's FIT files, following the FIT profile.

A FIT file is a series of messages, and four kinds carry heart rate: `hr` (stored by the strap),
`record` (a workout's readings), intervals between beats, and `monitoring` (all day). Where several
cover the same time, the earliest in that list is used.
"""

import io
import struct
from typing import Any

import numpy as np

from joulebelt.readers.heart.readings import possible_bpm
from joulebelt.readers.text.source import MAX_DOCUMENT_BYTES, Source

_FIT_ZERO_S = 631_065_600  # FIT counts from 31 December 1989; this is its Unix time
FIRST_DATE_S = _FIT_ZERO_S + 0x10000000  # earlier times count from the watch's switching on
_TICKS_PER_S = 1024  # of the strap's clock
_BEAT_INTERVALS = 290  # the number of a message that fitdecode may not know by name
_BEST_FIRST = ("hr", "record", "beats", "monitoring")
_NEAR_S = 10  # a reading is dropped if a better kind of message has one this close


def is_fit(source: Source) -> bool:
    return source.head[8:12] == b".FIT"


def read_fit(source: Source) -> tuple[np.ndarray, np.ndarray]:
    """Each reading's Unix seconds (before FIRST_DATE_S if the clock was not yet set), and bpm."""
    import fitdecode

    source.limit(MAX_DOCUMENT_BYTES)
    messages = _Messages()
    data = io.BytesIO(b"".join(source.pieces()))
    try:
        for frame in fitdecode.FitReader(
            data, check_crc=fitdecode.CrcCheck.RAISE, error_handling=fitdecode.ErrorHandling.IGNORE
        ):
            if isinstance(frame, fitdecode.FitDataMessage):
                messages.add(frame)
    except (fitdecode.FitError, struct.error, AssertionError, LookupError, TypeError, ValueError):
        source.warn("is truncated or damaged; using what it holds")
    time_s, bpm = messages.best().T
    return time_s + _FIT_ZERO_S, bpm


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | list) else [value]


class _Messages:
    """Gathers readings, as FIT's seconds and beats per minute, by the kind of message."""

    def __init__(self) -> None:
        self._readings: dict[str, list[tuple[float, float]]] = {kind: [] for kind in _BEST_FIRST}
        self._now_s = 0  # the last full time stamp
        self._beat_s: float | None = None  # of the last beat that an interval gave
        self._strap_ticks = 0  # the strap's own clock at its last beat
        self._strap_zero_s: float | None = None  # FIT's seconds when that clock read 0

    def add(self, message: Any) -> None:
        # Without the fields that fitdecode derives, which assume that the strap's clock began at 0.
        fields = {
            f.name: f.raw_value for f in message.fields if f.field_def or f.name == "timestamp"
        }
        if isinstance(fields.get("timestamp"), int):
            self._now_s = fields["timestamp"]
        elif isinstance(fields.get("timestamp_16"), int):
            # Only the low 16 bits of the time are given.
            self._now_s += (fields["timestamp_16"] - self._now_s) & 0xFFFF
        if message.name in ("record", "monitoring") and isinstance(fields.get("heart_rate"), int):
            self._readings[message.name].append((self._now_s, fields["heart_rate"]))
        elif message.name == "hr":
            self._add_stored(fields)
        elif message.name == "hrv":
            self._add_intervals(fields.get("time"))
        elif message.global_mesg_num == _BEAT_INTERVALS:
            self._add_intervals(message.get_raw_value(1, fallback=None))

    def _add_stored(self, fields: dict[str, Any]) -> None:
        """Adds an `hr` message: beats that the strap stored, as in swimming, on its own clock.

        A message with a time stamp ties that clock to the watch's.
        """
        ticks = [tick for tick in _listed(fields.get("event_timestamp")) if tick is not None]
        if packed := fields.get("event_timestamp_12"):
            # Each beat has 12 bits: the low bits of the strap's clock.
            bits = int.from_bytes(bytes(packed), "little")
            for shift in range(0, 8 * len(packed) - 11, 12):
                last = ticks[-1] if ticks else self._strap_ticks
                ticks.append(last + ((bits >> shift) - last & 0xFFF))
        if fields.get("timestamp") is not None:
            ticks = ticks or [self._strap_ticks]
            fraction_s = (fields.get("fractional_timestamp") or 0) / 0x8000
            self._strap_zero_s = self._now_s + fraction_s - ticks[0] / _TICKS_PER_S
        for tick, bpm in zip(ticks, _listed(fields.get("filtered_bpm")), strict=False):
            if bpm is not None and self._strap_zero_s is not None:
                self._strap_ticks = tick
                self._readings["hr"].append((self._strap_zero_s + tick / _TICKS_PER_S, bpm))

    def _add_intervals(self, intervals_ms: Any) -> None:
        """Adds intervals between beats, which have no time stamps.

        Each beat follows the last, unless that would lag the latest time stamp by over `_NEAR_S`.
        """
        for interval_ms in filter(None, _listed(intervals_ms)):
            if self._beat_s is None or self._now_s - self._beat_s > _NEAR_S:
                self._beat_s = self._now_s
            self._beat_s += interval_ms / 1000
            self._readings["beats"].append((self._beat_s, 60_000 / interval_ms))

    def best(self) -> np.ndarray:
        """Rows of FIT's seconds and bpm, from the best kind of message at each time."""
        best = np.empty((0, 2))
        for kind in _BEST_FIRST:
            rows = np.array(self._readings[kind], float).reshape(-1, 2)
            known_s = np.sort(best[~np.isnan(possible_bpm(best[:, 1])), 0])
            first, end = (np.searchsorted(known_s, rows[:, 0] + s) for s in (-_NEAR_S, _NEAR_S))
            best = np.vstack([best, rows[first == end]])
        return best
