"""Writes samples in other makers' file formats, for the readers' tests and benchmark.

The formats are ActiGraph's .gt3x, Axivity's .cwa and GENEActiv's .bin. `raw` is always integer
samples shaped (n, 3), in the logger's own units. `first_s` is the seconds from START to the first.
"""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np

START = datetime(2024, 3, 14, 8, 0)
START_S = int(START.replace(tzinfo=UTC).timestamp())


def pack_12_bits(values: np.ndarray) -> np.ndarray:
    """Each row's values as big-endian 12-bit fields."""
    bits = np.unpackbits(values.astype(">i2", order="C")[..., None].view(np.uint8), axis=-1)
    return np.packbits(bits[..., 4:].reshape(len(values), -1), axis=1)


def gt3x_info(rate_hz: int, serial: str = "MOS2E00000001", more: str = "") -> str:
    """The text of a .gt3x's info.txt, with `more` as further lines."""
    ticks = (START_S + 62_135_596_800) * 10**7  # .NET's ticks: 100 ns since the year 1
    return f"Serial Number: {serial}\r\nSample Rate: {rate_hz}\r\nStart Date: {ticks}\r\n{more}"


def gt3x_records(kind: int, first_s: int, payloads: np.ndarray) -> bytes:
    """Records of type `kind` for a .gt3x's log.bin: one for each row of bytes, a second apart."""
    header = np.zeros(len(payloads), "u1,u1,<u4,<u2")
    header["f0"], header["f1"], header["f3"] = 0x1E, kind, payloads.shape[1]
    header["f2"] = START_S + first_s + np.arange(len(payloads))
    body = np.hstack([header.view(np.uint8).reshape(-1, 8), payloads])
    return np.column_stack([body, ~np.bitwise_xor.reduce(body, axis=1)]).tobytes()


def gt3x_samples(raw: np.ndarray, rate_hz: int, first_s: int = 0, packed: bool = False) -> bytes:
    """The records of a .gt3x's log.bin: 16-bit samples, or 12-bit in y, x, z order if `packed`."""
    if packed:
        return gt3x_records(0, first_s, pack_12_bits(raw[:, [1, 0, 2]].reshape(-1, 3 * rate_hz)))
    return gt3x_records(26, first_s, raw.astype("<i2").reshape(-1, 3 * rate_hz).view(np.uint8))


CWA_HEADER = b"MD\xfc\x03".ljust(1024, b"\0")


def cwa_sectors(raw: np.ndarray, true_hz: float, first: int = 0, form: int = 0x30) -> bytes:
    """The 512-byte sectors of a sensor that was set to 100 Hz and ±8 g, but ran at `true_hz`.

    `first` samples came before these. `form` is the layout: 0x30 is three axes packed in 32 bits,
    0x32 three of 16 bits, and 0x62 six of 16 bits, with a gyroscope.
    """
    count = {0x30: 120, 0x32: 80, 0x62: 40}[form]
    raw = raw.astype(np.int64)
    if form == 0x30:
        exponent = np.searchsorted([512, 1024, 2048], np.abs(raw).max(axis=1), side="right")
        x, y, z = (raw.T >> exponent) & 0x3FF
        data = (exponent << 30 | z << 20 | y << 10 | x).astype("<u4").tobytes()
    else:
        gyroscope = np.full((len(raw), 3 if form == 0x62 else 0), 12345)
        data = np.hstack([gyroscope, raw]).astype("<i2").tobytes()
    scale = 4 << 13 | 2 << 10 if form == 0x62 else 0  # 4096 per g, or else 256
    sectors = []
    for n in range(len(raw) // count):
        t = START + timedelta(seconds=(first + n * count + 25) / true_hz)
        date = (t.year - 2000) << 26 | t.month << 22 | t.day << 17
        time = date | t.hour << 12 | t.minute << 6 | t.second
        fraction = t.microsecond * 0x8000 // 10**6
        at = 25 - fraction * 100 // 0x8000
        fields = (b"AX", 508, 0x8000 | fraction, first // count + n, time, scale, 0x4A, form, at)
        body = struct.pack("<2sHH4xIIH4xBBhH", *fields, count) + data[480 * n : 480 * (n + 1)]
        sectors.append(body + struct.pack("<H", -int(np.frombuffer(body, "<u2").sum()) & 0xFFFF))
    return b"".join(sectors)


def geneactiv_header(pages: int) -> bytes:
    """A .bin's header, for 100 Hz and 256 counts per g, with x reading 2 counts high."""
    lines = (
        "Device Identity\nMeasurement Frequency:100 Hz\nTime Zone:GMT -05:00\n\nCalibration Data\n"
        "x gain:25600\nx offset:200\ny gain:25600\ny offset:0\nz gain:25600\nz offset:0\n\n"
        f"Number of Pages:{pages}\n\n"
    )
    return lines.replace("\n", "\r\n").encode()


def geneactiv_pages(raw: np.ndarray, first_s: int = 0) -> bytes:
    """The pages that follow a .bin's header. `raw` must fill whole pages of 300 samples."""
    fields = np.column_stack([raw + np.array([2, 0, 0]), np.zeros(len(raw), int)])
    return "".join(
        f"Recorded Data\r\nPage Time:{START + timedelta(seconds=first_s + 3 * n)}:000\r\n"
        f"Measurement Frequency:100.0\r\n{page.tobytes().hex().upper()}\r\n"
        for n, page in enumerate(pack_12_bits(fields.reshape(-1, 1200)))
    ).encode()
