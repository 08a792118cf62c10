import html
import re
import time
from contextlib import ExitStack
from datetime import datetime
from functools import cache

import pytest
from werkzeug.test import Client

from joulebelt.desk.app import create_app
from joulebelt.desk.boards import Boards
from joulebelt.desk.context import Desk
from joulebelt.desk.guard import Guard
from joulebelt.desk.study import Study
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.synthetic import bouts, synthetic_day
from joulebelt.trace import Trace
from tests.report.conftest import browser  # noqa: F401

WOMAN = {"sex": "f", "age": "40", "height": "165", "mass": "55"}
ORIGIN = "http://127.0.0.1:8123"


def until(condition, seconds=90, instead=lambda: "it never happened"):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, instead()
        time.sleep(0.05)
    return found


@cache
def _walk():
    """A minute of the synthetic day's, at 118 steps."""
    start_s = next(start for start, end, kind in bouts() if kind == "walking" and end > start + 60)
    block = next(block for block in synthetic_day().blocks() if block.start_s == start_s)
    return Trace.from_array(block.xyz_g[:6000], 100)


def walker(**keywords):
    """A virtual board that is walked with from 08:00 on, while its clock is let run."""
    start = datetime(2030, 5, 6, 8).astimezone()
    return VirtualBoard(_walk(), profile="xiao_nrf52840", start=start, **keywords)


class Visitor:
    """Asks a desk what its pages would, without a browser or a socket."""

    def __init__(self, desk):
        self.desk, self.app = desk, create_app(desk)
        guard = Guard(self.app)
        self.root, self.client = f"/{guard.token}/", Client(guard)

    def get(self, path="", **keywords):
        return self.client.get(self.root + path, base_url=ORIGIN, **keywords)

    def post(self, path, **form):
        headers = {"Origin": ORIGIN}
        return self.client.post(self.root + path, base_url=ORIGIN, data=form, headers=headers)

    def words(self, path=""):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", self.get(path).text)).split())

    def press(self, kind, number=1, **form):
        """Starts a job, and returns the words of the page that it ends with."""
        board = self.desk.boards.numbered(number)
        seen = {"seen": board.reading.wear}
        assert "next" in self.post(f"device/{number}/{kind}", **seen | form).json
        until(board.job.done.is_set)
        return self.words(f"device/{number}")


@pytest.fixture
def visit(tmp_path):
    """Opens a desk on these virtual boards, and waits until it has read them."""
    with ExitStack() as stack:

        def open_desk(*virtual):
            boards = stack.enter_context(Boards([board.port for board in virtual]))
            visitor = Visitor(Desk(boards, Study(tmp_path / "study.db")))
            until(lambda: "Reading…" not in visitor.words())
            return visitor

        yield open_desk


@pytest.fixture
def board():
    with walker() as virtual:
        yield virtual


@pytest.fixture
def worn(board, visit):
    """A desk whose board P01 has worn for 20 minutes."""
    visitor = visit(board)
    assert "Ready to wear" in visitor.press("hand-out", name="P01", **WOMAN)
    board.run(20 * 60 + 1)
    return visitor
