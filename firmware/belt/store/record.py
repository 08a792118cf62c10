"""Packs and unpacks records: the checksummed units that the log and the settings are stored in.

A record is a kind (4 bits), a length (12), a tag that names its run (16), a payload and a CRC-32.
docs/log-format.md specifies it.
"""

import json
import struct
from binascii import crc32

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator

FORMAT = const(3)  # the version of the log format that this firmware writes

# The kinds of record. 0 and 15 are not used: they are what blank flash reads as.
RUN = const(1)  # describes a run: its boot, board and settings
BATCH = const(2)  # consecutive epochs, compressed in format 1
CLOCK = const(3)  # a clock mark
SETTINGS = const(4)  # the board's settings, in their own file
BATCH_2 = const(5)  # consecutive epochs, compressed in format 2
EVENT = const(6)  # why recording stopped or began
BATCH_3 = const(7)  # consecutive epochs, compressed in format 3

_MAX_PAYLOAD = const(4095)
OVERHEAD = const(8)  # a record's bytes besides its payload


def pack(kind: int, tag: int, payload: "bytes | bytearray") -> bytes:
    if len(payload) > _MAX_PAYLOAD:
        raise ValueError("record too long")
    body = struct.pack(">HH", kind << 12 | len(payload), tag) + payload
    return body + struct.pack(">I", crc32(body))


def pack_json(kind: int, tag: int, value: dict) -> bytes:
    return pack(kind, tag, json.dumps(value, separators=(",", ":")).encode())


def unpack(data: bytes) -> "Iterator[tuple[int, int, int, bytes]]":
    """Offset, kind, tag and payload of each intact record. Damage is stepped over bytewise."""
    view = memoryview(data)
    at = 0
    while at + OVERHEAD <= len(data):
        head, tag = struct.unpack_from(">HH", data, at)
        end = at + 4 + (head & _MAX_PAYLOAD)
        if (
            0 < head >> 12 < 15
            and end + 4 <= len(data)
            and crc32(view[at:end]) == struct.unpack_from(">I", data, end)[0]
        ):
            yield at, head >> 12, tag, data[at + 4 : end]
            at = end + 4
        else:
            at += 1
