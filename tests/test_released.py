"""Programs written against earlier releases keep working.

golden/released-names.txt has a line for each module of release 0.1: the name, then all that it
offered. The files beside it, such as released-names-0.2.txt, have what each later release added.
"""

import inspect
import re
import subprocess
import sys
from collections import defaultdict
from functools import reduce
from importlib import import_module
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from belt.moved import RENAMED, RENAMED_ARGUMENTS
from joulebelt.device.install import install
from joulebelt.device.repl import raw_repl
from joulebelt.sim.board import VirtualBoard

RELEASED = defaultdict(list)
for _path in sorted((Path(__file__).parent / "golden").glob("released-names*.txt")):
    for _module, *_offered in map(str.split, _path.read_text().splitlines()):
        RELEASED[_module] += _offered
# 0.2's guesses at who is who, which wears replaced, and the records that held them.
REPLACED = {
    "joulebelt.archive.catalog": "Participant",
    "joulebelt.archive.ledger": "NOBODY handle_of is_name Correction Correction.to_bodies",
    "joulebelt.archive.pieces": "Identity Wear Piece Piece.identity",
    "joulebelt.archive.runs": "StoredRun StoredBoot",
    "joulebelt.desk.boards": "wear_of",
}
del RELEASED["joulebelt.archive.tombstones"]
_ONLY_ON_A_BOARD = ("machine", "aioble", "bluetooth")


@pytest.fixture
def as_on_a_board(monkeypatch):
    before = set(sys.modules)
    for name in _ONLY_ON_A_BOARD:
        monkeypatch.setitem(sys.modules, name, MagicMock())
    yield
    for name in set(sys.modules) - before:
        if name.endswith(".strap") and name.startswith("belt"):
            del sys.modules[name]


def _faults(module, offered):
    name, listed = re.fullmatch(r"([\w.]+)(?:\((.*)\))?", offered).groups()
    try:
        found = reduce(getattr, name.split("."), module)
    except AttributeError:
        return [f"{name} is gone"]
    if listed is None:
        return []
    words = listed.split(",") if listed else []
    renamed = RENAMED_ARGUMENTS.get(module.__name__, {})
    old_name, new_name = renamed.get(name) or renamed.get(f"{name}.__init__") or ("", "")
    words = [new_name if word == old_name else word for word in words]
    in_order = [word for word in words if word[0] != "*"]
    now = {k: p for k, p in inspect.signature(found).parameters.items() if k != "self"}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in now.values())
    old = {word.lstrip("*") for word in words}
    needed = {k for k, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    kept = list(now)[: len(in_order)] == in_order and (takes_any or old <= set(now))
    return [] if kept and needed <= old else [f"{offered} now takes {', '.join(now)}"]


@pytest.mark.usefixtures("as_on_a_board")
@pytest.mark.parametrize("name", RELEASED)
def test_a_module_offers_what_it_did(name):
    module = import_module(name)
    faulty = {o.partition("(")[0]: f for o in RELEASED[name] if (f := _faults(module, o))}
    assert set(faulty) == set(REPLACED.get(name, "").split()), faulty


@pytest.mark.parametrize("name", RENAMED)
def test_what_was_renamed_is_the_same_under_its_old_name(name):
    module = import_module(name)
    for old, new in RENAMED[name].items():
        *class_name, attribute = old.split(".")
        owner = reduce(getattr, class_name, module)
        assert getattr(owner, attribute) is vars(owner)[new]


def test_an_argument_is_taken_by_its_old_name():
    from joulebelt.archive.ledger import ERASED, shown
    from joulebelt.desk.boards import Job

    assert shown(handle=ERASED + "1") == shown(name=ERASED + "1") == "(erased)"
    job = Job("live", gives_way=True)
    assert (job.is_interruptible, job.gives_way, Job("live").gives_way) == (True, True, False)


@pytest.mark.slow
def test_an_old_name_works_as_a_programs_first_import():
    code = "from belt.pulse import Pulse; from joulebelt.analysis import intensity; intensity.BANDS"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_the_firmwares_old_names_work_on_a_board():
    with VirtualBoard(profile="pico_w", firmware=False) as board:
        install(board.port)
        with raw_repl(board.port) as repl:
            repl.exec(repl.fs_readfile("main.py").decode().partition("from belt.app")[0])
            repl.exec("from belt.pulse import measured_bpm\nfrom belt.link import PROTOCOL")
            assert repl.eval("(measured_bpm(bytes([0, 72])), PROTOCOL)") == (72, 1)
