"""Benchmarks each sensor driver on its simulated chip: I2C traffic, and noise when lying still."""

import io
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from belt.epoch import DEAD_BAND_QMG, QMG_PER_G
from belt.sampler import drain_period_ms
from belt.sensors.detect import find_sensor
from bench.figure import Figure
from boards.virtual.chips import CHIPS, make_chip
from boards.virtual.chips.bus import Bus
from joulebelt.engine.features import features
from joulebelt.trace import Trace

_SECONDS = 120
_WORST_QMG = (32, 32, 4000)  # half-way between two of a LIS3DH's steps on every axis
_BUS_HZ = 400_000


def _on_a_table(name: str, **options: Any) -> tuple[Trace, Bus]:
    """What the driver reads from a chip that lies still, and the bus with its traffic counts."""
    motion = io.BytesIO(np.tile(_WORST_QMG, 104 * _SECONDS).astype("<i2").tobytes())
    now_us = 0
    bus = Bus(make_chip(name, motion, lambda: now_us, **options))
    sensor = find_sensor(bus)
    sensor.start()
    samples, raw = array("h", [0] * 360), array("h")
    period_ms = drain_period_ms(sensor)
    for _ in range(1000 * _SECONDS // period_ms):
        now_us += 1000 * period_ms
        count = sensor.read_into(samples)
        raw += samples[: 3 * count]
    return Trace.from_array(np.reshape(raw, (-1, 3)) / sensor.lsb_per_g, sensor.rate_hz), bus


def _noise_floor(what: str, trace: Trace) -> Figure:
    mi_mg = 1000 * features(trace)["mi_g"].max()
    return Figure(f"{what}, MI on a table", mi_mg, "mg", at_most=1000 * DEAD_BAND_QMG / QMG_PER_G)


def measure() -> Iterator[Figure]:
    for name in CHIPS:
        trace, bus = _on_a_table(name)
        yield _noise_floor(name, trace)
        bits = 9 * (bus.bytes + 3 * bus.transfers)  # 3 address bytes a transfer, 9 bits a byte
        yield Figure(f"{name}, I2C busy at 400 kHz", 100 * bits / _BUS_HZ / _SECONDS, "%")
    yield _noise_floor("LIS3DH with 7 mg of noise", _on_a_table("LIS3DH", noise_mg=7)[0])
