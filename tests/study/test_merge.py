import itertools
import shutil

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from belt.energy.wearer import Wearer
from joulebelt.archive import corrections, files
from joulebelt.archive.erasure import erase
from joulebelt.device.handout import Handout, hand_out
from joulebelt.errors import InputError
from tests.store.fakes import MAN, archived_rows
from tests.study.people import BIG_MAN, WOMAN, contents, minutes

BODIES = [MAN, WOMAN, BIG_MAN]
# On one of two boards: wear it, lose its power, hand it on, or sync it to one of three archives.
STEPS = st.lists(
    st.tuples(
        st.integers(0, 1), st.sampled_from(["wear", "off", "hand", "sync"]), st.integers(0, 2)
    ),
    min_size=8,
    max_size=12,
)


@pytest.mark.slow
@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(steps=STEPS, order=st.permutations(range(3)))
def test_any_order_of_syncs_and_merges_gives_the_same_tables(
    new_board, tmp_path_factory, steps, order
):
    folder = tmp_path_factory.mktemp("archives")
    whole, parts = folder / "whole.db", [folder / f"{n}.db" for n in range(3)]
    boards = [new_board(), new_board()]

    def hand_to(board, name, body):
        hand_out(board.client(), Handout(name, wearer=Wearer(**body)), True, folder / "desk.db")

    hand_to(boards[0], "P0", MAN)
    hand_to(boards[1], "P1", WOMAN)
    for board, step, n in [*steps, (0, "sync", 0), (1, "sync", 1), (0, "sync", 2)]:
        boards[board].record(5)
        if step == "off":
            boards[board].boot(off_s=[60, 7200, 86400][n])
        elif step == "hand":
            hand_to(boards[board], f"P{n}", BODIES[(n + board) % 3])
        elif step == "sync":
            boards[board].sync(whole, keep=True)
            boards[board].sync(parts[n])
    first, second, third = (parts[n] for n in order)
    files.merge(folder / "new.db", [third, first, second, first])
    files.merge(second, [third])
    files.merge(first, [second, first])
    assert contents(first) == contents(folder / "new.db") == contents(whole)
    assert files.merge(first, [whole]).epochs == 0


def test_corrections_and_erasures_from_two_laptops_merge_in_either_order(new_board, tmp_path):
    one, other = tmp_path / "one.db", tmp_path / "other.db"
    for name, body in zip(("P01", "P02", "P03"), BODIES, strict=True):
        board = new_board(name, body)
        for archive in (one, other):
            board.record(10)
            board.sync(archive)
    corrections.correct(one, "P01", mass_kg=75)
    corrections.rename(other, "P01", "P10")
    corrections.trim(other, "P02", end="2026-01-01T12:15")
    erase(one, "P03")
    results = []
    for index, pair in enumerate(itertools.permutations((one, other))):
        merged = shutil.copy(pair[0], tmp_path / f"{index}.db")
        files.merge(merged, [pair[1]])
        assert minutes(merged) == {"P02": 15, "P10": 20}
        results.append((contents(merged), corrections.history(merged)))
    assert results[0] == results[1]


def test_a_sync_to_another_archive_is_told_and_a_merge_fills_the_hole(new_board, archive, cli):
    board, stray = new_board("P01", MAN), archive.with_name("stray.db")
    told = []
    for path in (archive, stray, archive, archive):
        board.record(15)
        told.append(board.sync(path))
    assert [synced.created for synced in told] == [True, True, False, False]
    assert [len(synced.warnings) for synced in told] == [0, 1, 1, 0]
    assert "stray.db" in told[2].warnings[0]
    assert "15 min are missing" in cli("archive", "list").out
    assert cli("archive", "merge", stray).out.startswith("15 new epochs")
    assert archived_rows(archive) == board.recorded
    assert "No problems" in cli("archive", "list").out


def test_an_older_copy_of_the_archive_is_another_archive(new_board, archive):
    board = new_board("P01", MAN)
    board.sync(archive)
    copy = files.backup(archive)
    board.record(5)
    board.sync(archive)
    board.record(5)
    assert "another archive" in board.sync(copy).warnings[0]


def test_firmware_that_does_not_remember_its_archive_still_shows_the_hole(new_board, archive):
    board = new_board("P01", MAN)
    status = board.link.commands["status"]
    del board.link.commands["synced"]
    board.link.commands["status"] = lambda: {k: v for k, v in status().items() if k != "last_sync"}
    board.record(15)
    assert board.sync(archive).warnings == []
    board.record(5)
    assert "15 min since this board" in board.sync(archive.with_name("stray.db")).warnings[0]


@pytest.mark.parametrize(
    "name", [":memory:", "file:x?mode=memory", "", "/dev/null", "no/folder.db"]
)
def test_the_board_is_not_freed_for_what_is_not_a_real_file(new_board, name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    board = new_board("P01", MAN)
    board.record(5)
    with pytest.raises(InputError):
        board.sync(name)
    assert board.stored_rows() == board.recorded


def test_a_damaged_archive_is_found_and_is_neither_merged_nor_backed_up(new_board, archive, cli):
    board = new_board("P01", MAN)
    board.record(300)
    board.sync(archive)
    assert "300 epochs" in cli("archive", "check").out
    copy = files.backup(archive, archive.with_name("copy.db"))
    assert contents(copy) == contents(archive)
    assert "would be lost" in cli("archive", "backup", copy).err
    archive.write_bytes(archive.read_bytes()[:-4096] + bytes(4096))
    for words in (["check"], ["backup"], ["merge", archive, "--archive", copy]):
        status, _, err = cli("archive", *words)
        assert (status, err.count("\n")) == (2, 1)
        assert "damaged" in err
