"""Parses a segment, one file of a board's log, into runs, clock marks, events and damage.

A segment is a series of records with checksums (docs/log-format.md). A run's record holds its
settings, a batch record some bit-packed epochs, and a tag in each says which run it belongs to.
"""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from belt.store import record
from belt.store.codec1 import Batch
from belt.store.codec2 import Batch2
from belt.store.codec3 import Batch3
from belt.store.settings import default_settings
from joulebelt.errors import InputError
from joulebelt.table import epoch_row

_BATCHES: dict[int, type[Batch | Batch2]] = {
    record.BATCH: Batch,
    record.BATCH_2: Batch2,
    record.BATCH_3: Batch3,
}
_MAX_BITS = 48  # of any field: more than a time in milliseconds needs


class NewerFormat(InputError):
    def __init__(self) -> None:
        super().__init__("the board's log is in a newer format: upgrade joulebelt and sync again")


@dataclass
class Run:
    """A run's epochs in one segment."""

    tag: int
    about: dict[str, Any] | None  # its device, boot and settings; None if that record is lost
    rows: list[list[int]] = field(default_factory=list)  # start_s, then table.ROW_FIELDS


class Event(NamedTuple):
    """Why recording stopped or began."""

    boot: str
    uptime_s: int
    event: str  # such as "ended" or "low battery"; docs/log-format.md lists them


@dataclass
class Segment:
    runs: list[Run] = field(default_factory=list)
    marks: list[tuple[str, int, int]] = field(default_factory=list)  # boot, uptime_ms, utc_ms
    damage: list[tuple[int, bytes]] = field(default_factory=list)  # offset, bytes
    events: list[Event] = field(default_factory=list)


class _BitReader:
    """Feeds a batch's bits to the firmware's codec, which uses one routine to write and read."""

    def __init__(self, data: bytes) -> None:
        self._bits = "".join(f"{byte:08b}" for byte in data)
        self._at = 0

    def number(self, value: int, order: int) -> int:
        """Reads what `BitWriter.number` wrote. `value` is ignored.

        That is an exponential Golomb code of this order, or with a negative order that many plain
        bits.
        """
        first = self._at if order < 0 else self._bits.index("1", self._at)
        width = -order if order < 0 else first - self._at + order + 1
        self._at = first + width
        if self._at > len(self._bits) or width > 4 * _MAX_BITS:  # a prediction can be far out
            raise ValueError("not a batch")
        return int(self._bits[first : self._at], 2) - (0 if order < 0 else 1 << order)


def _batch_rows(kind: int, payload: bytes) -> list[list[int]]:
    """The epochs of a batch record, whose first byte counts them. ValueError if it is garbled."""
    batch = _BATCHES[kind](_BitReader(payload[1:]))
    rows = []
    for index in range(payload[0]):
        epoch = Epoch(batch.length_s)
        batch.code(epoch)
        rows.append([batch.start_s + index * batch.length_s, *epoch_row(epoch)])
        if batch.length_s < 1 or max(map(abs, rows[-1])) >> _MAX_BITS:
            raise ValueError("not a batch")
    return rows


def _parse_run(payload: bytes) -> dict[str, Any]:
    about = json.loads(payload)
    if about["format"] > record.FORMAT:
        raise NewerFormat
    settings = default_settings() | about["settings"]
    if settings["wearer"]:
        Wearer(**settings["wearer"])
    texts = {
        key: str(about[key] or "") for key in ("device", "boot", "board", "sensor", "firmware")
    }
    return {**texts, "revision": int(about.get("revision", 1)), "settings": settings}


def _parse_mark(payload: bytes) -> tuple[str, int, int]:
    mark = json.loads(payload)
    times_ms = int(mark["uptime_ms"]), int(mark["utc_ms"])
    if max(map(abs, times_ms)) >> _MAX_BITS:
        raise ValueError("not a time")
    return str(mark["boot"]), *times_ms


def _add_record(segment: Segment, kind: int, tag: int, payload: bytes) -> None:
    """Adds a record's content to the segment. Raises NewerFormat for an unknown kind."""
    last = segment.runs[-1] if segment.runs and segment.runs[-1].tag == tag else None
    if kind == record.RUN:
        about = _parse_run(payload)
        if not last or last.about != about:
            segment.runs.append(Run(tag, about))
    elif kind in _BATCHES:
        rows = _batch_rows(kind, payload)
        if last:
            last.rows += rows
        else:
            segment.runs.append(Run(tag, None, rows))
    elif kind == record.CLOCK:
        segment.marks.append(_parse_mark(payload))
    elif kind == record.EVENT:
        event = json.loads(payload)
        segment.events.append(
            Event(str(event["boot"]), int(event["uptime_s"]), str(event["event"]))
        )
    else:
        raise NewerFormat


def parse_segment(data: bytes) -> Segment:
    """Everything intact in `data`. Every other byte is in `damage`."""
    segment = Segment()
    read_to = 0
    for at, kind, tag, payload in record.unpack(data):
        try:
            _add_record(segment, kind, tag, payload)
        except NewerFormat:
            raise
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            continue
        if at > read_to:
            segment.damage.append((read_to, data[read_to:at]))
        read_to = at + record.OVERHEAD + len(payload)
    if read_to < len(data):
        segment.damage.append((read_to, data[read_to:]))
    return segment
