import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from belt.store import record
from joulebelt.archive.segment import NewerFormat, parse_segment
from tests.store.fakes import Board, rows_in


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A segment with two runs, a clock mark and four batches."""
    board = Board(tmp_path_factory.mktemp("board"))
    board.record(10)
    board.log.mark_clock(600_000, 1_700_000_000_000)
    board.reconfigure(board.settings | {"name": "second"})
    board.record(10)
    return board.files()[0].read_bytes()


@pytest.mark.slow
def test_a_flipped_byte_costs_its_own_batch_at_most_and_is_reported(stored):
    whole = parse_segment(stored)
    rows = rows_in(stored)
    for at, kind, _, payload in record.unpack(stored):
        size = record.OVERHEAD + len(payload)
        lost = rows_in(stored[at : at + size])
        assert len(lost) == (5 if kind == record.BATCH_3 else 0)
        inside = range(8, size, 1 if kind == record.BATCH_3 else 40)
        for flip in (at + offset for offset in (*range(8), *inside)):
            spoilt = stored[:flip] + bytes([stored[flip] ^ 1 << flip % 8]) + stored[flip + 1 :]
            found = parse_segment(spoilt)
            assert [r for run in found.runs for r in run.rows] == [r for r in rows if r not in lost]
            assert [run.about for run in found.runs] == [run.about for run in whole.runs]
            assert set(found.marks) == set(whole.marks)
            assert found.damage == [(at, spoilt[at : at + size])]


@given(st.data())
def test_any_splice_invents_no_epoch(stored, data):
    first = data.draw(st.integers(0, len(stored)))
    last = data.draw(st.integers(first, len(stored)))
    spoilt = stored[:first] + data.draw(st.binary(max_size=300)) + stored[last:]
    rows, found = rows_in(stored), rows_in(spoilt)
    assert all(row in rows for row in found)
    assert all(row in found for row in rows_in(stored[:first]) + rows_in(stored[last:]))


@given(
    st.sampled_from([record.RUN, record.BATCH, record.CLOCK]),
    st.binary(max_size=200)
    | st.sampled_from([b"[]", b"{}", b'{"format":1}', b'{"uptime_ms":1e999}', b"[" * 4000]),
)
def test_nonsense_with_a_good_checksum_spoils_nothing_else(stored, kind, payload):
    rows = rows_in(stored)
    assert rows_in(stored + record.pack(kind, 0, payload))[: len(rows)] == rows


@pytest.mark.parametrize("blank", [b"\xff", b"\0"])
def test_blank_flash_is_damage_not_records(blank):
    segment = parse_segment(blank * 5000)
    assert (segment.runs, segment.damage) == ([], [(0, blank * 5000)])


@pytest.mark.parametrize(("kind", "payload"), [(record.RUN, {"format": 4}), (9, {})])
def test_a_newer_format_is_refused_not_taken_for_damage(stored, kind, payload):
    with pytest.raises(NewerFormat, match="upgrade"):
        parse_segment(stored + record.pack(kind, 0, json.dumps(payload).encode()))
