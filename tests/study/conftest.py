import contextlib
import itertools
import shlex
from pathlib import Path

import pytest

from belt.link.wipe import _without_wearer
from joulebelt.device import client, rescue
from joulebelt.device.sync import sync
from tests.store.fakes import Board, Cable, HurriedTime


class Worn(Board):
    """A board that has been told the time, and that the commands can use."""

    def boot(self, off_s=0):
        super().boot(off_s)
        self.link.commands["wipe"] = lambda start: self.reconfigure(_without_wearer(self.settings))

    def status(self):
        state = "ended" if self.settings["idle"] else "recording"
        return {"state": state, "world_ms": round(1000 * self.world_s)}

    def reconfigure(self, settings):
        has_ended = settings["idle"] and not self.settings["idle"]
        super().reconfigure(settings)
        if has_ended:
            self.log.note("ended", self.uptime_s)

    def rest(self, seconds):
        """Time in which it is on, and records nothing."""
        self.uptime_s += seconds
        self.world_s += seconds

    def hand_to(self, name, body, **settings):
        self.client().configure(name=name, wearer=body, **settings)

    def sync(self, archive, pc_error_s=0, **options):
        self.world_s += pc_error_s
        try:
            return sync(self.client(), archive, **options)
        finally:
            self.world_s -= pc_error_s


@pytest.fixture
def new_board(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "time", HurriedTime())
    numbers = itertools.count(1)

    def make(name="", body=None, kind="pico", **settings):
        device = f"d{next(numbers)}"
        board = Worn(tmp_path / device, device, name=name, wearer=body, **settings)
        board.log.about["board"] = kind
        board.client().set_clock()
        return board

    return make


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setenv("JOULEBELT_ARCHIVE", str(tmp_path / "study.db"))
    return tmp_path / "study.db"


@pytest.fixture
def on_laptop(cli, monkeypatch, archive):
    """Runs a command with that board plugged in, and that archive as the study's."""

    def run(words, board=None, path=archive, may_refuse=False):
        words = shlex.split(words) if isinstance(words, str) else words
        before = Path(path).read_bytes() if may_refuse else None
        with monkeypatch.context() as patch:
            cable = board and Cable(board, lambda data, to_board: data)
            patch.setenv("JOULEBELT_ARCHIVE", str(path))
            patch.setattr(client, "open_port", lambda _: contextlib.nullcontext(cable))
            for module in (client, rescue):
                patch.setattr(module, "find_port", lambda _: "the test's cable")
            result = cli(*words)
        if may_refuse and result.status == 2:
            assert Path(path).read_bytes() == before
        else:
            assert result.status == 0, (words, result)
        return result

    return run
