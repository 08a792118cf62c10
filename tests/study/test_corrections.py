import pandas as pd
import pytest

from belt.energy.wearer import Wearer
from joulebelt.archive import corrections
from joulebelt.archive.recordings import names, read_archive
from joulebelt.energy.estimate import estimate
from tests.store.fakes import MAN, NOON_S, archived_rows
from tests.study.people import BIG_MAN, WOMAN, contents, epochs_of, minutes

BIG_MAN_FLAGS = ["--sex", "m", "--age", 52, "--height", 188.5, "--mass", 98.75]


@pytest.fixture
def board(new_board, archive):
    """P01 has worn it from 12:00 to 13:00."""
    board = new_board("P01", WOMAN)
    board.record(60)
    board.sync(archive)
    return board


def flat_twice(board, archive):
    """Ten minutes that began at 15:00, and ten more from 17:10."""
    for _ in range(2):
        board.boot(off_s=7200)
        board.record(10)
    return board.sync(archive)


def test_a_corrected_mass_sticks_also_to_what_the_board_records_later(board, archive, cli):
    assert cli("archive", "correct", "P01", "--mass", "132lb").status == 0
    board.record(5)
    board.sync(archive)
    [recording] = read_archive(archive)
    assert (recording.wearer.mass_kg, recording.wearer.height_cm) == (59.87, 163.5)
    expected = estimate(recording.epochs, Wearer(**WOMAN | {"mass_kg": 59.87}))
    assert list(recording.epochs["total_kcal"]) == pytest.approx(list(expected["total_kcal"]))
    assert "mass 59.87 kg" in recording.quality["Corrections"]
    assert archived_rows(archive) == board.recorded

    board.hand_to("P01", WOMAN | {"mass_kg": 57})
    board.record(1)
    board.sync(archive)
    assert [r.wearer.mass_kg for r in read_archive(archive)] == [59.87, 57]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["correct", "P01", "--age", 44],
        ["rename", "P01", "P10"],
        ["trim", "P01", "--from", "2026-01-01T12:10"],
        ["reassign", "P01", "P02", "--to", "2026-01-01T12:30", *BIG_MAN_FLAGS],
        ["date", "P01", "--end", "2026-01-01 15:10"],
    ],
    ids=lambda words: words[0],
)
def test_each_correction_shows_in_the_history_and_can_be_undone(board, archive, cli, words):
    flat_twice(board, archive)
    before, exported = contents(archive), cli("export").out
    assert cli("archive", *words, "--reason", "the diary", "--archive", archive).status == 0
    assert cli("export").out != exported
    assert "reason: the diary" in cli("archive", "history", "P01").out
    assert cli("archive", "undo").status == 0
    assert contents(archive) == before
    assert "Undone" in cli("archive", "history").out
    assert archived_rows(archive) == board.recorded


def test_a_trim_holds_for_what_the_board_records_on_but_not_for_a_second_wear(board, archive):
    corrections.trim(archive, "P01", "2026-01-01T12:05", "2026-01-01T13:20+01:00")
    board.record(120)
    board.hand_to("P01", WOMAN, wear="second")
    board.record(7)
    board.sync(archive)
    assert [len(r.epochs) for r in read_archive(archive)] == [15, 7]
    assert str(epochs_of(archive, "P01")["time"][0]) == "2026-01-01 12:05:00+00:00"


def test_a_span_goes_to_another_person_with_their_energy(board, new_board, archive):
    other = new_board("P02", BIG_MAN)
    other.world_s += 86400
    other.boot()
    other.record(3)
    other.sync(archive)
    corrections.reassign(archive, "P01", "P02", "2026-01-01T12:20", "2026-01-01T12:45")
    assert minutes(archive) == {"P01": 35, "P02": 28}
    moved = epochs_of(archive, "P02")[:25]
    expected = estimate(moved, Wearer(**BIG_MAN))["total_kcal"]
    assert list(moved["total_kcal"]) == pytest.approx(list(expected))
    assert "missing" not in read_archive(archive)[0].quality["Storage"]


def test_two_bodies_under_one_name_stay_two_people(board, archive, cli):
    board.hand_to("P01", BIG_MAN)
    board.record(20)
    assert "taken for two people" in "".join(board.sync(archive).lines())
    assert minutes(archive) == {"P01": 60, "P01 (2)": 20}
    assert "sex f to m" in cli("export").err
    corrections.rename(archive, "P01 (2)", "P02")
    board.record(5)
    board.sync(archive)
    assert minutes(archive) == {"P01": 60, "P02": 25}
    assert "another body" in cli("archive", "rename", "P02", "P01").err
    assert cli("archive", "rename", "P02", "P01", "--same-person").status == 0
    assert minutes(archive) == {"P01": 85}


def test_two_bodies_without_a_name_stay_two_people(new_board, archive):
    board = new_board("", MAN)
    board.record(3)
    board.hand_to("", MAN | {"mass_kg": 110})
    board.record(4)
    board.sync(archive)
    assert minutes(archive) == {"": 3, "d1 (2)": 4}
    corrections.correct(archive, "d1 (2)", mass_kg=70)
    assert minutes(archive) == {"": 3, "d1 (2)": 4}
    corrections.rename(archive, "d1 (2)", "P01")
    corrections.rename(archive, "d1", "P01")
    assert minutes(archive) == {"P01": 7}


def test_a_name_that_was_given_up_is_free_for_another_body(board, archive):
    corrections.rename(archive, "P01", "P10")
    board.hand_to("P01", BIG_MAN)
    board.record(2)
    board.sync(archive)
    assert minutes(archive) == {"P01": 2, "P10": 60}


def test_time_without_a_wearer_can_be_given_to_one(new_board, archive):
    board = new_board("", None)
    board.record(9)
    board.sync(archive)
    assert names(archive) == []
    corrections.reassign(archive, "d1", "P03", wearer=Wearer(**MAN))
    assert epochs_of(archive, "P03")["total_kcal"].gt(1).sum() == 9


def test_undated_time_is_reported_and_placed_from_a_diary(board, archive, cli):
    told = " ".join(flat_twice(board, archive).lines())
    for words in (
        "10 min of data cannot be dated",
        "restarted 2 times",
        "off for 4.0 h",
        "0 valid days",
    ):
        assert words in told
    [boot] = corrections.undated(archive, "P01")
    assert str(boot).endswith("after 2026-01-01 13:00 and before 2026-01-01 17:00")
    assert "overlap" in cli("archive", "date", "P01", "--start", "2026-01-01T17:05").err
    corrections.date(archive, "P01", "2026-01-01T15:00")
    placed = epochs_of(archive, "P01")[60:70]
    assert list(placed["time"]) == list(pd.date_range("2026-01-01T15:00Z", periods=10, freq="min"))
    assert set(placed["flags"]) == {"time_estimated"}


def test_undated_time_is_trimmed_only_if_it_is_surely_outside(board, archive):
    flat_twice(board, archive)
    corrections.trim(archive, "P01", end="2026-01-01T16:00")
    assert minutes(archive) == {"P01": 70}
    corrections.trim(archive, "P01", end="2026-01-01T12:50")
    assert minutes(archive) == {"P01": 50}


def test_what_a_restarted_board_records_after_its_stop_is_left_out(new_board, archive):
    board = new_board("P01", WOMAN, stop_s=NOON_S + 3600)
    board.record(30)
    board.boot(off_s=600)
    board.record(100)
    assert "1.3 h recorded outside" in "".join(board.sync(archive).lines())
    assert minutes(archive) == {"P01": 50}


def test_an_undo_that_would_strand_a_later_correction_is_refused(board, archive, cli):
    corrections.reassign(archive, "P01", "P10", wearer=Wearer(**MAN))
    corrections.correct(archive, "P10", mass_kg=60)
    assert "undo it first" in cli("archive", "undo", 1).err
    assert cli("archive", "undo").status == cli("archive", "undo").status == 0
    assert names(archive) == ["P01"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["correct", "P09", "--mass", 60], "choose from 'P01'"),
        (["correct", "P01"], "say what"),
        (["correct", "P01", "--mass", 600], "impossible"),
        (["rename", "P01", " "], "printable"),
        (["trim", "P01", "--to", "2025-01-01"], "leave nothing"),
        (["trim", "P01", "--from", "noon"], "cannot read"),
        (["trim", "P01", "--from", "2026-02-02", "--to", "2026-02-01"], "not before"),
        (["reassign", "P01", "P02"], "no body for P02"),
        (["reassign", "P01", "P02", "--from", "2027-01-01", *BIG_MAN_FLAGS], "no epochs"),
        (["date", "P01", "--start", "2026-01-01"], "no undated"),
        (["undo"], "no correction"),
        (["erase", "P01"], "--yes"),
        (["erase", "P09", "--yes"], "no wearer"),
        (["merge", "absent.db"], "no archive"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(board, archive, cli, words, cause):
    before = archive.read_bytes()
    status, _, err = cli("archive", *words)
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
    assert archive.read_bytes() == before
