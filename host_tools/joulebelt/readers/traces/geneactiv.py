"""Reads GENEActiv's .bin: a text header, then "pages" of 300 samples in hexadecimal.

Each page has a time stamp. An axis in g is (reading * 100 - offset) / gain, with the offset and
gain that the header gives for that axis.
"""

import re
from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text import lines as _text
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.zones import stated_zone
from joulebelt.readers.traces.grid import Grid, Pace
from joulebelt.trace import Trace

_PAGE_SAMPLES = 300
_SAMPLE_DIGITS = 12  # 6 bytes: 12 bits each of x, y and z, then light and the button
_PAGE_TICK_S = 0.5  # pages are stamped to the half second
_PAGE_MARK = "Recorded Data"
_PAGE_TIME = re.compile(r"\nPage Time:(.*)")


def is_geneactiv(source: Source) -> bool:
    return b"Device Identity" in source.head[:32] and b"Calibration Data" in source.head


def read_geneactiv(source: Source, zone: tzinfo) -> Trace:
    """The trace in a .bin file. `zone` is used only if the header states no readable zone."""
    header = next(_text.chunks(source)).partition(_PAGE_MARK)[0]

    def number(name: str, pattern: str = r"(-?\d{1,9}(?:[.,]\d+)?)") -> float:
        match = re.search(rf"\n{name}: *{pattern}", header)
        if not match:
            raise source.error(f"its header lacks the {name}: extract it from the device again")
        return float(match[1].replace(",", "."))

    gain = np.array([number(f"{axis} gain", r"([1-9]\d{0,8})") for axis in "xyz"])
    offset = np.array([number(f"{axis} offset") for axis in "xyz"])
    # The header's rate is rounded: 85.7 Hz stands for exactly 300 samples in 3.5 s.
    stated_hz = number("Measurement Frequency", r"([1-9]\d{0,3}(?:[.,]\d+)?)")
    page_s = round(_PAGE_SAMPLES / stated_hz / _PAGE_TICK_S) * _PAGE_TICK_S
    is_rounded = abs(stated_hz * page_s - _PAGE_SAMPLES) < 1
    rate_hz = _PAGE_SAMPLES / page_s if is_rounded else stated_hz
    expected = re.search(r"\nNumber of Pages: *(\d+)", header)
    first = next((pages for pages in _pages(source, 0) if pages), None)
    if first is None:
        raise source.error("is a GENEActiv file without samples: extract it again")
    start_s = first[0][0]

    def timed_samples() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for pages in filter(None, _pages(source, int(expected[1]) if expected else 0)):
            counts = np.array([len(data) // 6 for _, data in pages])
            page_starts_s = np.array([wall_s - start_s for wall_s, _ in pages])
            before_s = (np.cumsum(counts) - counts) / rate_hz
            time_s = np.repeat(page_starts_s - before_s, counts) + np.arange(counts.sum()) / rate_hz
            # Move each axis's 12 bits to the top of a 16-bit word, so that >> 4 keeps its sign.
            a, b, c = np.frombuffer(b"".join(data for _, data in pages), ">u2").reshape(-1, 3).T
            raw = np.column_stack([a, a << 12 | b >> 4, b << 8 | c >> 8]).astype(np.int16) >> 4
            yield time_s, (raw * 100.0 - offset) / gain

    zone_text = re.search(r"\nTime Zone:(.*)", header)
    site = re.search(r"\nDevice Location Code:(.*)", header)
    return Trace(
        source.path.name,
        rate_hz,
        lambda: Grid(source, Pace(rate_hz, _PAGE_TICK_S)).blocks(timed_samples()),
        _dates.from_wall(start_s, stated_zone(source, zone_text[1] if zone_text else "", zone)),
        # 2047 is the largest reading in 12 bits.
        range_g=float(np.min((2047 * 100 - np.abs(offset)) / gain)),
        site=source.site(site[1] if site else ""),
    )


def _pages(source: Source, expected: int) -> Iterator[list[tuple[float, bytes]]]:
    """Each undamaged page's local time (seconds from 1970) and sample bytes, many at a time.

    There is a warning if the file has fewer than `expected` pages.
    """
    rest, count = "", 0
    for chunk in _text.chunks(source):
        *texts, rest = (rest + chunk).split(_PAGE_MARK)
        rest = rest[: _text.MAX_LINE_CHARS]
        page_texts = texts if count else texts[1:]  # the header comes before the first page
        yield [page for text in page_texts if (page := _page(source, text))]
        count += len(texts)
    if count and (page := _page(source, rest)):
        yield [page]
    if count < expected:
        source.warn("is truncated after %d of %d pages; using what it holds", count, expected)


def _page(source: Source, text: str) -> tuple[float, bytes] | None:
    time = _PAGE_TIME.search(text)
    stamp = _dates.parse_stamp(time[1], "ymd") if time else None
    digits = text.rstrip().rpartition("\n")[2]
    try:
        data = bytes.fromhex(digits[: len(digits) - len(digits) % _SAMPLE_DIGITS])
    except ValueError:
        data = b""
    if stamp and stamp.dated and 0 < len(data) <= 6 * _PAGE_SAMPLES and not len(data) % 6:
        return stamp.wall_s, data
    source.warn("some of its pages are damaged or truncated; they are left as gaps")
    return None
