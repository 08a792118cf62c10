"""The USB link's frames, requests and events."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from belt.link.frames import EVENT_WINDOW_BYTES, TO_BOARD, TO_HOST, Link, frame, unframe
from tests.store.fakes import Board, Console

TEXT = st.text('a #>"\\\n\r\x03\x04é🙂')
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXT,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


def request(*message):
    return frame(TO_BOARD, json.dumps(message).encode())


def exchange(link, console, data):
    console.input.extend(data)
    while link.poll():
        pass
    lines, console.output = bytes(console.output).split(b"\n"), bytearray()
    return [unframe(TO_HOST, line) for line in lines if line]


@pytest.fixture
def console():
    return Console()


@pytest.fixture
def link(console):
    return Link(console)


@given(JSON)
def test_a_frame_carries_any_value_and_no_control_byte(value):
    data = request(1, "name", value)
    assert unframe(TO_BOARD, data.strip(b"\n")) == [1, "name", value]
    assert min(data[1:-1]) >= 32
    assert len(data) % 32 == 0


def test_the_documented_exchange(link, console):
    page = (Path(__file__).parents[2] / "docs" / "protocol.md").read_bytes()
    asked, answered = (line for line in page.splitlines() if line[:2] in (TO_BOARD, TO_HOST))
    assert exchange(link, console, asked + b"\n") == [unframe(TO_HOST, answered)] != [None]


def test_no_flipped_bit_changes_a_message():
    line = request(7, "drop", {"size": 1234}).strip()
    for bit in range(8 * len(line)):
        spoilt = (int.from_bytes(line) ^ 1 << bit).to_bytes(len(line))
        assert unframe(TO_BOARD, spoilt) is None


@given(st.lists(st.binary(max_size=300) | st.sampled_from([b"#>", b"\n", b"x" * 3000]), max_size=6))
def test_noise_gets_no_answer_and_spoils_no_request(noise):
    console = Console()
    data = b"".join(noise) + request(1, "ping", {})
    assert exchange(Link(console), console, data) == [[1, "ok", None]]


@given(st.binary(max_size=40) | JSON.map(lambda value: json.dumps(value).encode()))
def test_any_body_with_a_good_checksum_leaves_the_link_working(body):
    console = Console()
    data = frame(TO_BOARD, body) + request(1, "ping", {})
    assert exchange(Link(console), console, data)[-1] == [1, "ok", None]


ARGUMENTS = st.sampled_from(["name", "offset", "size", "after", "boot", "uptime_ms", "utc_ms"])


@given(
    st.sampled_from(["clock", "next", "read", "drop", "status", "nonsense"]),
    JSON | st.dictionaries(ARGUMENTS, st.none() | st.integers() | st.text("ab"), max_size=3),
)
def test_any_arguments_get_an_answer_and_leave_the_log(tmp_path_factory, command, arguments):
    board = Board(tmp_path_factory.mktemp("board"))
    board.record(5)
    [[number, outcome, _]] = exchange(board.link, board.console, request(3, command, arguments))
    assert (number, outcome) in [(3, "ok"), (3, "error")]
    assert board.stored_rows() == board.recorded


def test_a_host_that_stops_reading_neither_blocks_nor_fills_the_board(link, console):
    console.room = 64
    console.input.extend(request(1, "ping", {}) * 100)
    while link.poll():
        link.send("live", 1)
    assert len(console.output) == 64
    console.room = float("inf")
    assert len(exchange(link, console, b"")) < 10
    assert exchange(link, console, request(2, "ping", {})) == [[2, "ok", None]]


def test_events_stop_when_the_host_has_gone_even_if_the_console_takes_them(link, console):
    assert not link.send("live", 1)
    exchange(link, console, request(1, "ping", {}))
    for _ in range(1000):
        link.send("live", 1)
        link.poll()
    assert len(console.output) == EVENT_WINDOW_BYTES


def test_one_poll_does_a_bounded_amount(link, console):
    link.commands["long"] = lambda: "x" * 2000
    console.input.extend(request(1, "long", {}) + b"noise" * 1000)
    for polls in range(1, 5):
        waiting = len(console.input)
        link.poll()
        assert waiting - len(console.input) <= 256
        assert len(console.output) == 512 * polls
