"""The log's compression of epochs loses nothing."""

from hypothesis import given
from hypothesis import strategies as st

from belt.epoch import Epoch
from belt.store import record
from belt.store.codec import FIELDS, BitWriter
from belt.store.codec3 import Batch3
from joulebelt.table import ROW_FIELDS, epoch_row, row_epoch
from tests.store.fakes import rows_in, some_epoch


def assert_lossless(epochs, start_s):
    length_s = epochs[0].length_s
    expected = [[start_s + i * length_s, *epoch_row(epoch)] for i, epoch in enumerate(epochs)]
    writer = BitWriter()
    batch = Batch3(writer, start_s, length_s)
    for epoch in epochs:
        batch.code(epoch)
    assert rows_in(record.pack(record.BATCH_3, 1, bytes([len(epochs)]) + writer.data)) == expected
    assert [epoch_row(epoch) for epoch in epochs] == [row[1:] for row in expected]


def test_every_field_of_an_epoch_is_stored():
    assert set(FIELDS.split()) == set(vars(Epoch()))


@given(st.lists(st.integers(), min_size=1, max_size=8), st.integers(1, 60), st.integers(0, 2**31))
def test_plausible_epochs_come_back_exactly(seeds, length_s, start_s):
    assert_lossless([some_epoch(seed, length_s) for seed in seeds], start_s)


VALUES = st.integers(0, 3) | st.integers(-(2**31), 2**31)
ROWS = st.lists(VALUES, min_size=len(ROW_FIELDS) - 1, max_size=len(ROW_FIELDS) - 1)


@given(st.lists(ROWS, min_size=1, max_size=4), st.booleans())
def test_epochs_that_make_no_sense_come_back_exactly(rows, seconds_add_up):
    epochs = [row_epoch([60, *row]) for row in rows]
    for epoch in epochs if seconds_add_up else []:
        epoch.seconds = sum(epoch.class_s)
    assert_lossless(epochs, 0)


def test_a_gap_between_full_epochs_comes_back_exactly():
    assert_lossless([some_epoch(1), Epoch(60), Epoch(60), some_epoch(2)], 0)


def test_the_number_code_is_the_documented_one():
    writer = BitWriter()
    for value, order in [(0, 0), (4, 0), (5, 2), (5, -3)]:
        writer.number(value, order)
    assert writer.data == int("1" + "00101" + "01001" + "101" + "00", 2).to_bytes(2)
