import json
import shutil

import pytest

from belt.energy.wearer import Wearer
from joulebelt.archive import corrections
from joulebelt.archive.database import open_archive
from joulebelt.archive.erasure import erase
from joulebelt.archive.files import merge
from joulebelt.errors import InputError
from tests.store.fakes import MAN, archived_rows
from tests.study.people import BIG_MAN, WOMAN, contents, epochs_of, minutes

NAME = "Åse-17"
TRACES = [NAME, json.dumps(NAME)[1:-1], "se-17", "pregnant", "55.25", "163.5", "57.75", "W-0017"]


def traces_in(archive):
    data = b"".join(path.read_bytes() for path in archive.parent.glob(f"{archive.name}*"))
    return [text for text in TRACES if text.encode() in data]


@pytest.fixture
def board(new_board, archive):
    board = new_board(NAME, WOMAN, note="pregnant")
    board.record(60)
    board.sync(archive, keep=True)
    return board


def test_nothing_of_the_person_remains_and_the_others_are_as_they_were(board, archive, cli):
    board.hand_to(NAME, WOMAN | {"height_cm": 136.5})  # a typing error, which has no epochs
    board.hand_to("P02", BIG_MAN, note="")
    board.record(10)
    log = board.files()[0]
    log.write_bytes(log.read_bytes().replace(b"LIS3DH", b"LIS3DX", 1))  # a damaged run record
    assert board.sync(archive).damaged
    corrections.correct(archive, NAME, "pregnant", mass_kg=57.75)
    corrections.rename(archive, NAME, "W-0017")
    corrections.trim(archive, "W-0017", end="2026-01-01T12:30")
    others = contents(archive)[1:]
    assert len(traces_in(archive)) >= 7

    assert cli("archive", "erase", "W-0017", "--yes").status == 0
    assert traces_in(archive) == []
    assert b"136.5" not in archive.read_bytes()
    assert archived_rows(archive) == board.recorded[60:]
    assert contents(archive) == others
    assert [entry.sentence for entry in corrections.history(archive)] == ["A person was erased."]
    assert "for good" in cli("archive", "undo").err
    assert erase(archive, "W-0017") == 0


def test_no_sync_or_merge_brings_them_back_and_a_merge_passes_it_on(board, archive, tmp_path):
    backup = shutil.copy(archive, tmp_path / "backup.db")
    corrections.correct(backup, NAME, mass_kg=57.75)
    erase(archive, NAME)
    board.record(5)
    synced = board.sync(archive)
    assert (synced.epochs, board.files()) == (0, [])
    assert "erased" in synced.warnings[0]
    assert merge(archive, [backup]).epochs == 0
    assert (traces_in(archive), archived_rows(archive)) == ([], [])
    merge(backup, [archive])
    assert (traces_in(backup), archived_rows(backup)) == ([], [])


def test_time_that_was_given_to_another_stays_theirs(board, archive, tmp_path):
    corrections.reassign(archive, NAME, "P02", "2026-01-01T12:40", wearer=Wearer(**BIG_MAN))
    backup = shutil.copy(archive, tmp_path / "backup.db")
    before = epochs_of(archive, "P02")
    assert erase(archive, NAME) == 40
    assert epochs_of(archive, "P02").equals(before)
    board.record(5)
    board.sync(archive)
    merge(archive, [backup])
    assert (minutes(archive), traces_in(archive)) == ({"P02": 25}, [])
    with open_archive(archive) as db:
        assert db.execute("SELECT count(*), sum(resting_j) FROM epochs").fetchone() == (25, 0)


def test_time_that_was_given_to_the_erased_goes_with_them(new_board, archive):
    board = new_board("P01", MAN)
    board.record(60)
    board.sync(archive)
    corrections.reassign(archive, "P01", NAME, "2026-01-01T12:40", wearer=Wearer(**WOMAN))
    erase(archive, NAME)
    board.record(5)
    board.sync(archive)
    assert (minutes(archive), traces_in(archive)) == ({"P01": 40}, [])
    assert archived_rows(archive) == board.recorded[:40]


def test_one_who_was_recorded_under_the_erased_name_is_not_reached(board, archive):
    board.hand_to(NAME, BIG_MAN, note="")
    board.record(20)
    board.sync(archive)
    corrections.rename(archive, f"{NAME} (2)", "P02")
    erase(archive, NAME)
    board.record(5)
    board.sync(archive)
    assert (minutes(archive), traces_in(archive)) == ({"P02": 25}, TRACES[1:3])


def test_a_newcomer_who_is_given_the_erased_name_is_not_swallowed(board, new_board, archive):
    erase(archive, NAME)
    other = new_board(NAME, WOMAN)
    other.record(8)
    [standing] = other.sync(archive).people
    assert "this code was erased" in standing.problems[0]
    assert minutes(archive) == {NAME: 8}


def test_a_wearer_without_a_name_is_erased_and_their_device_serves_on(new_board, archive):
    board = new_board("", WOMAN)
    board.record(5)
    board.sync(archive)
    erase(archive, "d1")
    board.record(1)
    board.hand_to("", MAN)
    board.record(3)
    board.sync(archive)
    assert (minutes(archive), traces_in(archive)) == ({"": 3}, [])


def test_an_erasure_that_would_take_another_person_along_is_refused(board, archive):
    board.hand_to(NAME, WOMAN | {"mass_kg": 95})
    board.record(20)
    board.sync(archive)
    with pytest.raises(InputError, match="2 people have the code"):
        erase(archive, NAME)
    corrections.rename(archive, f"{NAME} (2)", "P02")
    assert erase(archive, NAME) == 60
    assert minutes(archive) == {"P02": 20}
