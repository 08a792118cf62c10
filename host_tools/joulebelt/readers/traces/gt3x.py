"""Reads ActiGraph's .gt3x, following its GT3X-File-Format and NHANES-GT3X-File-Format.

The file is a zip of info.txt (the settings) and log.bin, a series of records that each hold a
second of samples, an event or parameters. Older devices have activity.bin, which is only samples.
In "idle sleep", a device that lies still logs no samples; the last one is then repeated.
"""

import math
import re
import struct
from collections.abc import Iterator
from datetime import tzinfo
from itertools import chain, islice

import numpy as np

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.zones import stated_zone
from joulebelt.readers.traces.actilife import SIX_G_SERIALS, mark_idle
from joulebelt.trace import Block, Trace

_SEPARATOR = 0x1E  # the first byte of every record
_HEADER = struct.Struct("<xBIH")  # type, local time in seconds, payload size
# Types of record. _ACTIVITY has 12-bit samples, and _ACTIVITY2 16-bit samples.
_ACTIVITY, _EVENT, _METADATA, _PARAMETERS, _ACTIVITY2 = 0, 3, 6, 21, 26
_DAMAGED = -1  # not in the format: `_records` yields it where it skipped damaged bytes
_SLEEP_BEGINS, _SLEEP_ENDS = b"\x08", b"\x09"  # payloads of an event
_SCALE, _FEATURES, _RATE = (0, 55), (1, 2), (1, 10)  # parameters: address space and identifier
_SLEEP_ENABLED = 4  # a bit of _FEATURES
_MAX_RECORD_BYTES = _HEADER.size + 0xFFFF + 2
_BLOCK_S = 1200  # the longest block of samples that is yielded

_Record = tuple[int, int, bytes]  # type, local time in seconds, payload


def read_gt3x(source: Source, zone: tzinfo) -> Trace:
    """The trace in a .gt3x file. `zone` is used only if the file states no readable zone."""
    file = _Gt3x(source)
    if "info.txt" not in source.members:
        source.warn("its time zone is lost, so %s is assumed: --timezone changes that", zone)
    start = _dates.from_wall(file.start_s, stated_zone(source, file.info.get("TimeZone", ""), zone))
    blocks = file.log_blocks if "log.bin" in source.members else file.old_blocks
    site = source.site(file.limb)
    return Trace(source.path.name, file.rate_hz, blocks, start, file.range_g, site=site)


def _small_text(source: Source, name: str) -> str:
    data = next(source.pieces(name), b"") if name in source.members else b""
    return data.decode("utf-8-sig", "replace")


def _records(source: Source) -> Iterator[_Record]:
    """The records of log.bin whose checksum holds. After damage, it searches for the next."""
    rest, last_s, is_searching = b"", 0, False
    for chunk in chain(source.pieces("log.bin"), [b""]):
        data = rest + chunk
        # A record's bytes, checksum included, XOR to 0xFF. A running XOR checks any span at once.
        running_xor = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        # Until the last chunk, leave enough bytes unread for a record that continues in the next.
        at, stop = 0, len(data) - (_MAX_RECORD_BYTES if chunk else 0)
        while at < stop:
            if data[at] == _SEPARATOR and at + _HEADER.size < len(data):
                kind, time_s, size = _HEADER.unpack_from(data, at)
                end = at + _HEADER.size + size + 1
                is_whole = end <= len(data) and running_xor[at] ^ running_xor[end] == 0xFF
                # A one-byte checksum may hold by chance, so a record that was found by searching
                # must also be within 30 days of the last.
                if is_whole and not (
                    is_searching and last_s and abs(time_s - last_s) > 30 * _dates.DAY_S
                ):
                    yield kind, time_s, data[at + _HEADER.size : end - 1]
                    at, last_s, is_searching = end, time_s, False
                    continue
            following = data.find(_SEPARATOR, at + 1)
            following = stop if following < 0 else following
            if not is_searching and data[at:following].strip(b"\0\xff"):
                source.warn("some of its records are damaged or truncated; they are left as gaps")
                is_searching = True
                yield _DAMAGED, last_s, b""
            at = following
        rest = data[at:]


def _unpack_12_bits(data: np.ndarray, samples: int) -> np.ndarray:
    """Unpacks `samples` samples from each row of bytes, into one array of x, y, z rows.

    The bytes hold big-endian 12-bit values in Y, X, Z order.
    """
    padded = np.pad(data, ((0, 0), (0, -data.shape[1] % 3))).astype(np.uint16)
    first, middle, last = padded[:, 0::3], padded[:, 1::3], padded[:, 2::3]
    pairs = np.stack([first << 8 | middle, middle << 12 | last << 4], axis=2).view(np.int16) >> 4
    return pairs.reshape(len(data), -1)[:, : 3 * samples].reshape(-1, 3)[:, [1, 0, 2]]


class _Gt3x:
    """One .gt3x file: its rate, start, range and site, and its samples as blocks."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.info = dict(re.findall(r"(?m)^([^:\n]+): *(.*?)\s*$", _small_text(source, "info.txt")))
        if re.search(r'"isCalibrated"\s*:\s*false', _small_text(source, "calibration.json"), re.I):
            raise source.error("holds uncalibrated samples: export it as raw CSV")
        # info.txt is stored last, so a truncated file lacks it. log.bin repeats the essentials.
        self.limb = self.info.get("Limb", "")
        parameters, first_s = self._read_to_first_samples()
        serial = self.info.get("Serial Number", "")
        self.rate_hz = int(self._number("Sample Rate") or parameters.get(_RATE, 0))
        self._per_g = (
            _parameter_float(parameters.get(_SCALE, 0))
            or self._number("Acceleration Scale")
            or (341 if serial.startswith(SIX_G_SERIALS) else 256 if serial else 0)
        )
        self.start_s = self._time_s("Start Date")
        if first_s is not None and not 0 <= first_s - self.start_s < _dates.DAY_S:
            self.start_s = first_s
        if first_s is None and (
            "log.bin" in source.members or "activity.bin" not in source.members
        ):
            raise source.error("holds no raw samples: give its .agd file to 'joulebelt estimate'")
        if not (0 < self.rate_hz <= 4096 and 16 <= self._per_g <= 32768 and self.start_s):
            raise source.error("its sample rate, scale or start time is missing: download it again")
        self.range_g = self._number("Acceleration Max") or (6 if self._per_g == 341 else 8)
        self._may_sleep = bool(parameters.get(_FEATURES, 0) & _SLEEP_ENABLED)
        # Firmware 1.6.0 of the wGT3X-BT stored x and y rotated by a quarter turn.
        self._axes_rotated = serial.startswith("MOS") and self.info.get("Firmware") == "1.6.0"

    def _number(self, key: str) -> float:
        """A number in info.txt; 0 if it is missing."""
        text = self.info.get(key, "").replace(",", ".")
        return float(text) if re.fullmatch(r"\d{1,9}(\.\d*)?", text) else 0

    def _time_s(self, key: str) -> int:
        """A local time in info.txt, in seconds from 1970; 0 if it is missing."""
        ticks = self.info.get(key, "")
        return int(_dates.dotnet_wall_s(int(ticks))) if re.fullmatch(r"6\d{17}", ticks) else 0

    def _read_to_first_samples(self) -> tuple[dict[tuple[int, int], int], int | None]:
        """The device's parameters, and the time of the first samples (None if there are none).

        It also sets `limb`, ActiGraph's name for the site, if info.txt did not.
        """
        parameters: dict[tuple[int, int], int] = {}
        records = _records(self._source) if "log.bin" in self._source.members else iter(())
        for kind, time_s, payload in islice(records, 1_000_000):
            if kind == _PARAMETERS and not len(payload) % 8:
                parameters |= {(a, b): v for a, b, v in struct.iter_unpack("<HHI", payload)}
            elif kind == _METADATA and (limb := re.search(rb'"Limb": ?"(\w+)"', payload)):
                self.limb = self.limb or limb[1].decode()
            elif kind in (_ACTIVITY, _ACTIVITY2) and len(payload) > 1:
                return parameters, time_s
        return parameters, None

    def _to_g(self, raw: np.ndarray) -> np.ndarray:
        xyz_g = raw / self._per_g
        return xyz_g[:, [1, 0, 2]] * [1, -1, 1] if self._axes_rotated else xyz_g

    def _decode(self, kind: int, payloads: list[bytes]) -> np.ndarray:
        data = np.frombuffer(b"".join(payloads), np.uint8)
        if kind == _ACTIVITY2:
            return self._to_g(data.view("<i2").reshape(-1, 3))
        return self._to_g(_unpack_12_bits(data.reshape(len(payloads), -1), self.rate_hz))

    def _spans(self) -> Iterator[tuple[int, int, np.ndarray | None]]:
        """Each span of consecutive seconds: its start, its end, and its samples in g.

        The samples are None for idle sleep. Seconds that are missing because of damage or a USB
        connection (`interrupted`) are not sleep, and are in no span.
        """
        sizes = {_ACTIVITY: math.ceil(4.5 * self.rate_hz), _ACTIVITY2: 6 * self.rate_hz}
        pending: list[bytes] = []
        block_kind, next_s = _ACTIVITY2, self.start_s
        asleep = interrupted = False
        for kind, time_s, payload in _records(self._source):
            is_samples = len(payload) == sizes.get(kind)
            if is_samples and time_s < next_s:
                self._source.warn("its clock steps back; the repeated seconds are dropped")
                continue
            # An activity record of one byte marks a USB connection, which ends any sleep.
            ends_sleep = kind in sizes or (kind, payload) == (_EVENT, _SLEEP_ENDS)
            ends_block = time_s > next_s or kind != block_kind or len(pending) >= _BLOCK_S
            if pending and ends_sleep and ends_block:
                yield next_s - len(pending), next_s, self._decode(block_kind, pending)
                pending = []
            # Older firmware logs no event when it falls asleep.
            slept = (asleep or (self._may_sleep and is_samples)) and not interrupted
            if ends_sleep and time_s > next_s and slept:
                yield next_s, time_s, None
                next_s = time_s
            if is_samples:
                pending.append(payload)
                block_kind, next_s, asleep, interrupted = kind, time_s + 1, False, False
            elif (kind, payload) == (_EVENT, _SLEEP_BEGINS):
                asleep = True
            elif ends_sleep or kind == _DAMAGED:
                asleep, interrupted = False, interrupted or kind != _EVENT
        if pending:
            yield next_s - len(pending), next_s, self._decode(block_kind, pending)
        if asleep and not interrupted:
            yield next_s, self._time_s("Last Sample Time"), None

    def log_blocks(self) -> Iterator[Block]:
        """The blocks in log.bin. Idle sleep repeats the last sample before it."""
        held_g = None
        for first_s, end_s, xyz_g in self._spans():
            if xyz_g is not None:
                held_g = xyz_g[-1]
                yield Block(first_s - self.start_s, xyz_g)
            elif held_g is not None:
                for at_s in range(first_s, end_s, _BLOCK_S):
                    count = min(_BLOCK_S, end_s - at_s) * self.rate_hz
                    yield Block(at_s - self.start_s, np.tile(held_g, (count, 1)), idle=True)

    def old_blocks(self) -> Iterator[Block]:
        """The blocks in the older activity.bin."""
        return mark_idle(self._old_samples(), self.rate_hz)

    def _old_samples(self) -> Iterator[Block]:
        """activity.bin is nothing but samples, two in every nine bytes."""
        rest, done = b"", 0
        for chunk in chain(self._source.pieces("activity.bin"), [b""]):
            data = rest + chunk
            size = len(data) - (len(data) % 9 if chunk else 0)
            rest, count = data[size:], size * 2 // 9
            if count:
                raw = _unpack_12_bits(np.frombuffer(data, np.uint8, size)[None], count)
                yield Block(done / self.rate_hz, self._to_g(raw))
                done += count


def _parameter_float(value: int) -> float:
    """Decodes a parameter's float: a signed exponent byte, then a 24-bit positive fraction."""
    exponent = (value >> 24 ^ 0x80) - 0x80
    return math.ldexp(value & 0xFFFFFF, exponent - 23)
