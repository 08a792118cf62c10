"""Reads Axivity's .cwa (AX3 and AX6), following Open Movement's technical description.

After its header, the file is a series of 512-byte sectors. Each has a checksum, a block of samples,
and one time stamp, which belongs to the sample whose index is in the field `at`.
"""

from collections.abc import Iterator
from datetime import tzinfo
from urllib.parse import parse_qsl

import numpy as np

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.source import Source
from joulebelt.readers.traces.grid import Grid, Pace
from joulebelt.trace import Trace

# A data sector. `magic` is "AX", and `count` is the number of samples in `data`. The top three bits
# of `scale` are n, where a reading of 256 << n is 1 g.
_SECTOR = np.dtype(
    {
        "names": ["magic", "fraction", "time", "scale", "rate", "format", "at", "count", "data"],
        "formats": ["S2", "<u2", "<u4", "<u2", "u1", "u1", "<i2", "<u2", "(240,)<i2"],
        "offsets": [0, 4, 14, 18, 24, 25, 26, 28, 30],
        "itemsize": 512,
    }
)
# The 16-bit words in a sample, by `format`. Its first hex digit is the number of axes, and its
# second the bytes per value, or 0 for three values packed into 32 bits.
_WORDS = {0x30: 2, 0x32: 3, 0x62: 6, 0x92: 9}
_STAMP_ERROR_S = 0.05  # the jitter that is allowed for in time stamps
_METADATA = slice(64, 512)  # bytes of the header


def is_cwa(source: Source) -> bool:
    """Whether the file begins with "MD" and one of the header's known lengths."""
    return source.head[:2] == b"MD" and source.head[2:4] in (b"\xfc\x03", b"\xfc\x01", b"\xfc\xff")


def read_cwa(source: Source, zone: tzinfo) -> Trace:
    """The trace in a .cwa file. The file's times have no zone, and are taken to be in `zone`."""
    head = next(_sectors(source), None)
    if head is None:
        raise source.error("is an Axivity file without samples: download it again")
    nominal_hz = _nominal_hz(head)
    # The sensor's oscillator is often 2% off, so measure the true rate from the time stamps.
    stamp_s, stamped_index = _stamps(head)
    steps_s, counts = np.diff(stamp_s), np.diff(stamped_index) + head["count"][:-1]
    is_continuous = np.abs(steps_s * nominal_hz - counts) < 0.2 * counts
    rate_hz = (
        round(counts[is_continuous].sum() / steps_s[is_continuous].sum(), 2)
        if is_continuous.any()
        else nominal_hz
    )
    start_s = round(float(stamp_s[0] - stamped_index[0] / rate_hz), 3)
    pace = Pace(float(rate_hz), max(_STAMP_ERROR_S, 1 / rate_hz))

    def timed_samples() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for sectors in _sectors(source):
            stamp_s, stamped_index = _stamps(sectors)
            xyz_g = _samples_g(sectors)
            index = np.arange(xyz_g.shape[1])
            time_s = (stamp_s - start_s - stamped_index / rate_hz)[:, None] + index / rate_hz
            filled = index < sectors["count"][:, None]
            rows = slice(None) if filled.all() else filled.ravel()
            yield time_s.ravel()[rows], xyz_g.reshape(-1, 3)[rows]

    return Trace(
        source.path.name,
        pace.rate_hz,
        lambda: Grid(source, pace).blocks(timed_samples()),
        _dates.from_wall(start_s, zone),
        # The top two bits of `rate` choose 16, 8, 4 or 2 g.
        range_g=16 >> (int(head["rate"][0]) >> 6),
        site=source.site(_metadata(source).get("_p", "")),
    )


def _metadata(source: Source) -> dict[str, str]:
    """What was typed into Axivity's OmGui, stored like a URL's query. `_p` is the body site."""
    text = source.head[_METADATA].strip(b"\0\xff ").decode(errors="replace")
    return dict(parse_qsl(text.lstrip("?")))


def _sectors(source: Source) -> Iterator[np.ndarray]:
    """The undamaged data sectors, many at a time.

    In such a sector the 16-bit words sum to 0, the month is not 0, and the format and rate are
    those of the first.
    """
    rest = b""
    first = None
    for chunk in source.pieces():
        data = rest + chunk
        count = len(data) // _SECTOR.itemsize
        rest = data[count * _SECTOR.itemsize :]
        sectors = np.frombuffer(data, _SECTOR, count)
        words = np.frombuffer(data, "<u2", count * 256).reshape(-1, 256)
        is_data = sectors["magic"] == b"AX"
        is_valid = is_data & (words.sum(axis=1, dtype=np.uint16) == 0) & (sectors["count"] > 0)
        is_valid &= np.isin(sectors["format"], list(_WORDS)) & (sectors["time"] >> 22 & 15 > 0)
        if first is None and is_valid.any():
            first = sectors[is_valid][0]
        if first is not None:
            is_valid &= (sectors["format"] == first["format"]) & (sectors["rate"] == first["rate"])
        if (is_data & ~is_valid).any():
            source.warn("some of its sectors are damaged; they are left as gaps")
        if is_valid.any():
            yield sectors[is_valid]
    if rest:
        source.warn("is truncated; using what it holds")


def _nominal_hz(sectors: np.ndarray) -> float:
    """The rate that was set, from the low four bits of `rate`."""
    return 3200 / (1 << (15 - (int(sectors["rate"][0]) & 15)))


def _stamps(sectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sector's local time in seconds from 1970, and the index of the sample at that time."""
    # From the top bit: 6 bits of years since 2000, 4 of month, 5 of day, 5 of hour, 6 and 6 of
    # minute and second.
    time = sectors["time"].astype(np.int64)
    months = ((time >> 26) + 30) * 12 + (time >> 22 & 15) - 1
    days = months.astype("M8[M]").astype("M8[D]").astype(np.int64) + (time >> 17 & 31) - 1
    whole_s = days * _dates.DAY_S + (time >> 12 & 31) * 3600 + (time >> 6 & 63) * 60 + (time & 63)
    # If its top bit is set, `fraction` holds a fraction of a second. The device then moves `at`
    # back to the whole second, for readers that ignore the fraction; that is undone here.
    fraction_s = np.where(sectors["fraction"] >> 15, (sectors["fraction"] & 0x7FFF) / 0x8000, 0)
    return whole_s + fraction_s, sectors["at"] + np.floor(fraction_s * _nominal_hz(sectors))


def _samples_g(sectors: np.ndarray) -> np.ndarray:
    """The acceleration in g, with the shape (sectors, samples, 3)."""
    words = _WORDS[int(sectors["format"][0])]
    data = np.ascontiguousarray(sectors["data"][:, : 240 // words * words])
    if words == 2:  # three 10-bit values below a shared exponent
        packed = data.view("<i4")
        exponent = packed >> 30 & 3
        raw = np.stack([packed << shift >> 22 << exponent for shift in (22, 12, 2)], axis=2)
    else:  # an AX6 puts the gyroscope first
        first = 0 if words == 3 else 3
        raw = data.reshape(len(sectors), -1, words)[:, :, first : first + 3]
    per_g = (256 << (sectors["scale"] >> 13).astype(int)).astype(np.float32)
    return raw.astype(np.float32) / per_g[:, None, None]
