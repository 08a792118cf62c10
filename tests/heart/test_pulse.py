"""Decoding a strap's messages, and the mean heart rate of an epoch."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from belt.heart.pulse import Pulse, measured_bpm


@pytest.mark.parametrize("reserved", [0x00, 0xE0])
def test_every_combination_of_flags(reserved):
    for flags in range(32):
        wide, contact, energy, intervals = flags & 1, flags >> 1 & 3, flags & 8, flags & 16
        measurement = struct.pack("<BH" if wide else "<BB", flags | reserved, 143)
        measurement += struct.pack("<H", 999) if energy else b""
        measurement += struct.pack("<2H", 430, 425) if intervals else b""
        assert measured_bpm(measurement) == (0 if contact == 2 else 143)


@pytest.mark.parametrize(
    "measurement",
    [b"", b"\x00", b"\x01\x50", b"\x00\x00", b"\x00\x18", b"\x00\xff", b"\x01\x50\x01"],
)
def test_cut_off_and_impossible_values_are_none(measurement):
    assert measured_bpm(measurement) == 0


@given(st.binary(max_size=20))
def test_no_bytes_give_an_impossible_rate(measurement):
    assert measured_bpm(measurement) in (0, *range(25, 231))


def mean_of(pulse, clock, values):
    """One value a second; None is a second without any."""
    for bpm in values:
        clock.now_ms += 1000
        if bpm is not None:
            pulse.add(bytes((0, bpm)))
    return pulse.take_bpm()


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ([70] * 20 + [71] * 40, 71),
        ([70] * 4 + [140] + [70] * 5, 70),  # a doubled beat
        ([70] * 4 + [140] * 5, 105),  # a real jump costs one value
        ([70] * 10 + [None] * 50, 70),
        ([70] * 9 + [None] * 51, 0),  # too little to stand for a minute
        ([70] * 30 + [0] * 30, 70),
    ],
)
def test_an_epochs_mean(clock, values, mean):
    assert mean_of(Pulse(clock), clock, values) == mean


def test_a_short_epoch_between_two_values_has_one_but_it_soon_goes_stale(clock):
    pulse = Pulse(clock)
    assert [mean_of(pulse, clock, [bpm]) for bpm in (80, None, None, None)] == [80, 80, 80, 0]
    clock.now_ms += (1 << 30) - 3000
    assert pulse.take_bpm() == 0
