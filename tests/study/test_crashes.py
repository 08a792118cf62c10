"""A process that is killed, or whose disk fills, leaves the archive as before or as after."""

import errno
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from joulebelt.archive import corrections, files
from joulebelt.archive.database import change_archive, is_archive, open_archive
from joulebelt.archive.erasure import erase
from joulebelt.archive.schema import version_of
from joulebelt.cli.main import main
from tests.study.people import WOMAN

resource = pytest.importorskip("resource")

GOLDEN = Path(__file__).parents[1] / "archive" / "golden"
VERSION_1 = GOLDEN / "version-1.db"
LOCK = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
CHANGES = {
    "merge": lambda path, other: files.merge(path, [other]),
    "correct": lambda path, other: corrections.correct(path, "P01", mass_kg=80),
    "erase": lambda path, other: erase(path, "P01"),
}


@pytest.fixture
def other(new_board, tmp_path):
    board = new_board("P02", WOMAN)
    board.record(400)
    board.sync(tmp_path / "other.db")
    return tmp_path / "other.db"


def state(path):
    assert files.check(path).faults == []
    with open_archive(path) as db:
        queries = (
            "* FROM epochs",
            "device, wear, length(settings) FROM runs",
            "kind FROM corrections",
        )
        return version_of(db), *(tuple(db.execute(f"SELECT {query}")) for query in queries)


def in_a_child(prepare, work):
    """Its exit status, or minus the signal that ended it."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    status = 99
    try:
        prepare()
        status = work()
    finally:
        os._exit(status)


def die_at_statement(number):
    connect, left = sqlite3.connect, [number]

    def count(statement):
        left[0] -= not statement.startswith("INSERT OR IGNORE INTO epochs")
        if left[0] < 0:
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*args, **options):
        db = connect(*args, **options)
        db.execute("PRAGMA cache_size = 1")  # so that unfinished work reaches the file
        db.set_trace_callback(count)
        return db

    sqlite3.connect = traced


def die_at_page(number, action=signal.SIG_DFL):
    """In the first write that reaches so far into the journal or the archive."""
    signal.signal(signal.SIGXFSZ, action)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096 * number + 2000,) * 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "stride"),
    [
        (1, 3),
        (2, 7),
        (3, 9),
        *(pytest.param(version, 1, marks=pytest.mark.soak) for version in (1, 2, 3)),
    ],
)
@pytest.mark.parametrize("die_at", [die_at_statement, die_at_page])
@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_at_any_point_of_a_change_and_its_migration(
    archive, other, change, die_at, version, stride
):
    def work():
        CHANGES[change](archive, other)
        return 0

    golden = GOLDEN / f"version-{version}.db"
    before, found = state(shutil.copy(golden, archive)), []
    while in_a_child(lambda: die_at(stride * len(found)), work) < 0:
        found.append(state(archive))
        archive.with_name(f"{archive.name}-journal").unlink(missing_ok=True)
        shutil.copy(golden, archive)
    after = state(archive)
    assert (before[0], after[0]) == (version, 4)
    assert stride * len(found) > 10
    assert set(found) <= {before, after}


@pytest.mark.parametrize(
    "words", [["archive", "merge"], ["archive", "backup"], ["export", "--csv"]]
)
def test_a_disk_that_takes_no_more_gets_one_line(archive, other, words, capfd):
    before = state(shutil.copy(VERSION_1, archive))
    target = other if "merge" in words else archive.with_name("new")
    capfd.readouterr()
    status = in_a_child(lambda: die_at_page(0, signal.SIG_IGN), lambda: main([*words, str(target)]))
    [line] = capfd.readouterr().err.splitlines()
    assert (status, state(archive)) == (2, before)
    assert "disk" in line
    assert not list(archive.parent.glob("*new*"))


@pytest.mark.parametrize(
    ("error", "words"),
    [(OSError(errno.ENOSPC, "No space"), "disk is full"), (MemoryError(), "too little memory")],
)
def test_a_full_disk_or_memory_gets_one_line(cli, monkeypatch, error, words):
    def fail(path):
        raise error

    monkeypatch.setattr(files, "check", fail)
    status, _, err = cli("archive", "check")
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_a_read_only_archive_is_read_unchanged_and_frees_no_board(archive, cli, new_board):
    shutil.copy(VERSION_1, archive).chmod(0o444)
    for words in (["export"], ["archive", "list"], ["archive", "history"], ["archive", "backup"]):
        assert cli(*words).status == 0
    assert "read-only" in cli("archive", "rename", "P01", "P02").err
    archive.with_name("old.csv").touch(0o444)
    assert "read-only" in cli("export", "--csv", archive.with_name("old.csv")).err
    board = new_board("P02", WOMAN)
    board.record(5)
    with pytest.raises(ValueError, match="read-only"):
        board.sync(archive)
    assert board.stored_rows() == board.recorded
    assert archive.read_bytes() == VERSION_1.read_bytes()


def test_a_look_from_another_thread_does_not_unlock_a_change(archive):
    def try_to_write():
        return subprocess.run([sys.executable, "-Sc", LOCK, archive], capture_output=True).stderr

    with change_archive(shutil.copy(VERSION_1, archive)):
        assert is_archive(archive)
        assert b"locked" in try_to_write()
    assert try_to_write() == b""
