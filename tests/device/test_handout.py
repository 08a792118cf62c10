import pytest

from belt.energy.wearer import Wearer
from joulebelt.device.handout import Handout, Questioned, from_table, hand_out
from joulebelt.errors import DeviceError, InputError
from tests.store.fakes import Board

WOMAN, MAN = Wearer("f", 40, 162, 55), Wearer("m", 41, 186, 98)


@pytest.fixture
def board(tmp_path):
    board = Board(tmp_path / "board", wearer=None)
    hand_out(board.client(), Handout("P01", wearer=WOMAN, stop="2026-01-08"))
    return board


@pytest.mark.parametrize(
    "body",
    [MAN, Wearer("f", 40, 162, 75), Wearer("f", 64, 162, 55), Wearer("f", 40, 175, 55)],
)
def test_another_body_under_one_name_is_questioned_and_changes_nothing(board, body):
    before = board.settings
    with pytest.raises(Questioned, match="P01's body would change implausibly"):
        hand_out(board.client(), Handout(wearer=body))
    assert board.settings == before
    hand_out(board.client(), Handout(wearer=body), confirm=True)
    assert (board.settings["wearer"], board.settings["wear"]) == (body.as_dict(), before["wear"])


def test_a_new_weighing_is_not_questioned(board):
    hand_out(board.client(), Handout(wearer=Wearer("f", 41, 162, 58.5)))
    assert board.settings["wearer"]["mass_kg"] == 58.5
    assert board.settings["stop_s"]


def test_another_name_is_another_wear_without_the_last_ones_span(board):
    before = board.settings
    hand_out(board.client(), Handout("P02", wearer=MAN))
    assert board.settings["wear"] not in (None, before["wear"])
    assert board.settings["stop_s"] is None


def test_without_names_another_body_is_another_wear(tmp_path, caplog):
    board = Board(tmp_path, wearer=None)
    first = hand_out(board.client(), Handout(wearer=WOMAN))["settings"]["wear"]
    assert hand_out(board.client(), Handout(wearer=MAN))["settings"]["wear"] != first
    assert "so this is a new person" in caplog.text


def test_a_time_is_on_the_wearers_clock(board):
    hand_out(board.client(), Handout(start="2026-01-02 06:00", settings={"timezone": "Asia/Tokyo"}))
    assert board.settings["start_s"] == 1_767_301_200  # 21:00 UTC the day before
    hand_out(board.client(), Handout(start="none"))
    assert board.settings["start_s"] is None


def test_older_firmware_takes_a_wearer_but_says_that_it_has_no_span(board):
    for key in ("start_s", "stop_s", "idle", "wear"):
        del board.settings[key]
    board.settings["version"] = 1
    board.log.about["settings"] = board.settings
    with pytest.raises(DeviceError, match="joulebelt install"):
        hand_out(board.client(), Handout(stop="2026-02-01"))


def test_the_body_comes_from_the_studys_table(tmp_path):
    path = tmp_path / "wearers.csv"
    path.write_text("name,sex,age,height,mass,note\nP06,m,30,175,70,\nP07,f,34,168,61,left hip\n")
    handout = from_table(path, "p07")
    assert (handout.name, handout.note, handout.wearer.mass_kg) == ("P07", "left hip", 61)
    with pytest.raises(InputError, match="has no P08: it lists P06, P07"):
        from_table(path, "P08")
