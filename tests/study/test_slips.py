"""A coordinator's slips, through the commands. None may destroy or misplace anyone's data."""

import io
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import joulebelt
from joulebelt.archive import files
from joulebelt.device import handout_settings
from tests.store.fakes import NOON_S
from tests.study.people import minutes

YOUNG = "--sex f --age 21 --height 165 --mass 55"
OLDER = "--sex f --age 64 --height 165 --mass 90"
DAY_S = 86400


@pytest.fixture
def run(on_laptop, archive, tmp_path, monkeypatch):
    """On the study's own laptop, whose archive exists."""
    monkeypatch.chdir(tmp_path)
    files.create(archive)
    return on_laptop


@pytest.fixture
def board(new_board):
    return new_board()


@pytest.fixture
def laptop(tmp_path):
    return tmp_path / "laptop.db"


def wear(run, board, name, count, flags=YOUNG, then="finish", **where):
    """Returns what `configure` warned of."""
    warned = run(f"configure --name {name} {flags}", board, **where).err
    board.record(count)
    run(then, board, **where)
    return warned


def people(run, *flags, **where):
    text = run(["export", "--people", "--valid-hours", "0.01", *flags], **where).out
    return pd.read_csv(io.StringIO(text), dtype={"visit": str, "wearer": str}).fillna({"visit": ""})


def follow(run, text, action, **where):
    """Runs the first command of that kind which a message suggests."""
    command = re.search(rf"'joulebelt (archive {action} [^']*)'", text)[1]
    return run([*shlex.split(command), *(["--yes"] if action == "erase" else [])], **where)


@pytest.mark.slow
@pytest.mark.parametrize("body", [OLDER, YOUNG], ids=["another body", "the same body"])
@pytest.mark.parametrize("then", ["finish", "sync"])
def test_an_erased_code_goes_to_a_replacement_after_a_warning(run, board, archive, then, body):
    wear(run, board, "P07", 30, then=then)
    run("archive erase P07 --yes")
    assert "the code P07 was erased" in wear(run, board, "P07", 20, body)
    assert minutes(archive) == {"P07": 20}
    assert "No problems" in run("archive list").out


@pytest.mark.slow
@pytest.mark.parametrize("body", [f"{OLDER} --yes", "--age 23 --mass 60", YOUNG])
def test_a_replacement_who_is_set_up_elsewhere_is_stored_and_listed(
    run, board, archive, laptop, body
):
    wear(run, board, "P07", 30, then="sync")
    run("archive erase P07 --yes")
    run(f"configure --name P07 {body}", board, laptop)
    board.record(20)
    told = run("sync", board).out
    assert (minutes(archive), laptop.exists()) == ({"P07": 20}, False)
    follow(run, told, "confirm")
    assert "No problems" in run("archive list").out


def test_a_board_whose_wear_was_erased_says_so_when_only_an_option_changes(run, board, archive):
    wear(run, board, "Zebra", 30, then="sync")
    run("archive erase Zebra --yes")
    assert "nothing that it records is stored" in run("configure --epoch 30", board).err
    assert "next wearer's --name" in run("configure --visit two", board, may_refuse=True).err
    assert "(erased)" in run("archive list").out  # the device is still to come back
    assert b"Zebra" not in archive.read_bytes()


def test_erasing_lists_the_wears_and_takes_only_those_named(run, board, archive):
    for visit in ("baseline", "follow-up"):
        wear(run, board, "P01", 10, f"{YOUNG} --visit {visit}")
    first, second = people(run)["wear"]
    asked = run("archive erase P01", may_refuse=True)
    assert (asked.status, first in asked.out, second in asked.out) == (2, True, True)
    told = run("archive erase P01 --visit follow-up --yes").out
    assert (first in told, second in told) == (False, True)
    assert people(run)["visit"].tolist() == ["baseline"]
    assert "No problems" in run("archive list").out


def test_one_sites_erasure_does_not_reach_anothers_code(run, new_board, archive, laptop):
    files.create(laptop)
    wear(run, new_board(), "001", 30)
    wear(run, new_board(), "001", 20, path=laptop)
    run("archive erase 001 --yes", path=laptop)
    run(["archive", "merge", laptop])
    assert minutes(archive) == {"001": 30}


def test_an_erasure_reaches_its_wears_in_a_merge_and_lists_one_that_it_missed(
    run, board, archive, laptop
):
    wear(run, board, "P01", 30)
    run(["archive", "merge", archive], path=laptop)
    wear(run, board, "P01", 20, path=laptop)
    run("archive erase P01 --yes")
    assert "Erased here too" in run(["archive", "merge", archive], path=laptop).out
    assert minutes(laptop) == {"P01": 20}
    follow(run, run("archive list", path=laptop).out, "erase", path=laptop)
    assert (minutes(laptop), b"P01" in laptop.read_bytes()) == ({}, False)


@pytest.mark.slow
@pytest.mark.parametrize("then", ["finish", "sync"])
@pytest.mark.parametrize("is_logged", [True, False])
def test_a_rename_does_not_reach_the_real_owner_of_the_code(
    run, board, archive, laptop, then, is_logged
):
    wear(run, board, "P10", 30, then=then)
    run("archive rename P10 P01")
    board.rest(31 * DAY_S)
    run(f"configure --name P10 {YOUNG}", board, archive if is_logged else laptop)
    board.record(20)
    run("finish", board)
    assert minutes(archive) == {"P01": 30, "P10": 20}
    run("archive erase P01 --yes")
    assert minutes(archive) == {"P10": 20}


def test_the_next_visit_on_an_unfinished_board_has_the_corrected_name_and_body(run, board):
    wear(run, board, "P10", 10, f"{YOUNG} --visit one", then="sync")
    run("archive rename P10 P01")
    run("archive correct P01 --height 156")
    run("configure --visit two --mass 57", board)
    board.record(10)
    run("sync", board)
    assert people(run)[["wearer", "visit", "height_cm", "mass_kg"]].values.tolist() == [
        ["P01", "one", 156, 55],
        ["P01", "two", 156, 57],
    ]


@pytest.fixture
def two_visits(run, new_board):
    """Without labels, on d1 and half a year later on d2."""
    first, second = new_board(), new_board()
    wear(run, first, "P01", 30)
    second.rest(183 * DAY_S)
    wear(run, second, "P01", 20)


@pytest.mark.usefixtures("two_visits")
def test_wears_far_apart_are_separate_visits_with_a_notice(run):
    assert "over 30 days apart" in run("export --people").err
    assert people(run)[["visit", "days", "worn_min"]].values.tolist() == [
        ["1", 1, 30],
        ["2", 1, 20],
    ]
    run("archive correct P01 --visit 2 --new-visit follow-up --group control")
    [unnamed] = people(run).query("visit == ''")["wear"]
    run(f"archive correct --wear {unnamed} --new-visit baseline")
    assert people(run)[["visit", "group"]].values.tolist() == [
        ["baseline", "control"],
        ["follow-up", "control"],
    ]
    assert "No problems" in run("archive list").out


@pytest.mark.usefixtures("two_visits")
@pytest.mark.parametrize(
    ("whose", "masses_kg"),
    [("P01 --visit 2", [55, 60]), ("d1", [60, 55]), ("P01 --all-visits", [60, 60])],
)
def test_a_correction_reaches_only_the_visit_or_device_named(run, whose, masses_kg):
    run(f"archive correct {whose} --mass 60")
    assert people(run)["mass_kg"].tolist() == masses_kg


@pytest.mark.usefixtures("two_visits")
@pytest.mark.parametrize(
    "words",
    ["correct P01 --mass 60", "trim P01 --to 2026-02-01", "rename P01 P02", "reassign P01 P02"],
)
def test_a_correction_asks_which_visit(run, words):
    assert "give --visit 1, or --visit 2" in run(f"archive {words}", may_refuse=True).err


@pytest.mark.slow
@pytest.mark.parametrize(
    "again", ["--name P01", "--stop 2026-02-01", "--visit two", "--start 2026-01-02T11:00"]
)
def test_a_trim_does_not_reach_a_second_wave_on_the_same_board(run, board, archive, again):
    wear(run, board, "P01", 30, then="sync")
    run("archive trim P01 --to 2026-01-01T12:20")
    board.rest(DAY_S)
    run(f"configure {again}", board)
    board.record(40)
    run("sync", board)
    assert minutes(archive) == {"P01": 60}


def test_a_second_wave_without_a_hand_out_is_listed(run, board, archive):
    wear(run, board, "P01", 30, then="sync")
    run("archive trim P01 --to 2026-01-01T12:20")
    assert "No problems" in run("archive list").out
    board.record(40)
    told = run("sync", board).out
    assert "40 min that were synced after the trim are left out" in told
    follow(run, told, "undo")
    assert minutes(archive) == {"P01": 70}


def test_a_forgotten_board_that_is_handed_out_again_begins_another_visit(run, board):
    wear(run, board, "P01", 30, then="sync")
    board.boot(off_s=183 * DAY_S)
    board.record(1)  # on the desk
    wear(run, board, "P01", 20)
    assert people(run)["visit"].tolist() == ["1", "2"]


@pytest.mark.slow
@pytest.mark.parametrize("is_logged", [True, False])
def test_a_replacement_device_is_joined_and_the_overlap_counts_once(
    run, new_board, archive, laptop, is_logged
):
    first, second = new_board(), new_board()
    where = archive if is_logged else laptop
    run(f"configure --name P01 {YOUNG} --visit one", first, where)
    second.rest(38 * 60)
    visit = "" if is_logged else "--visit one"
    warned = run(f"configure --name P01 {YOUNG} {visit}", second, where).err
    assert ("P01 is out on another device, d1" in warned) == is_logged
    for board in (first, second):
        board.record(40)
        run("finish", board)
    [row] = people(run, "--valid-hours", "1", "--valid-days", "1").itertuples()
    assert (row.visit, row.worn_min, row.valid, row.wear.count(";")) == ("one", 78, True, 1)
    assert "No problems" in run("archive list").out

    epochs = joulebelt.read_archive(archive)
    assert epochs.groupby("overlap")["seconds"].sum().tolist() == [78 * 60, 2 * 60]
    run("export --csv all.csv")
    for table in (pd.concat([epochs, epochs]), "all.csv"):
        assert joulebelt.people(table, valid_hours=1)["worn_min"].tolist() == [78]


@pytest.mark.slow
@pytest.mark.parametrize("names", [["P01", "P02"], ["P01", "P02", "P03"]])
@pytest.mark.parametrize("span", ["--from 2026-01-01T12:20", ""])
def test_swapped_devices_are_swapped_back(run, new_board, archive, names, span):
    for name in names:
        wear(run, new_board(), name, 60)
    for name, other in zip(names, [*names[1:], names[0]], strict=True):
        run(f"archive reassign {name} {other} {span}")
    assert minutes(archive) == dict.fromkeys(names, 60)
    sources = people(run).set_index("wearer")["source"]
    assert (sources["P02"], sources["P01"]) == ("d1", f"d{len(names)}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("own", "other", "when_chosen"),
    [
        ("correct P01 --mass 60", "correct P01 --mass 62", [["P01", 62, 60]]),
        ("trim P01 --to 2026-01-01T12:20", "trim P01 --from 2026-01-01T12:35", [["P01", 55, 25]]),
        ("rename P01 P02", "rename P01 P03", [["P03", 55, 60]]),
        (
            f"reassign P01 P03 --from 2026-01-01T12:40 {OLDER}",
            f"reassign P01 P02 --from 2026-01-01T12:20 {OLDER}",
            [["P01", 55, 20], ["P02", 90, 40]],
        ),
    ],
    ids=["masses", "trims", "renames", "reassignments"],
)
def test_a_merge_applies_neither_of_two_corrections_until_one_is_chosen(
    run, board, archive, laptop, own, other, when_chosen
):
    def found():
        return people(run)[["wearer", "mass_kg", "worn_min"]].values.tolist()

    wear(run, board, "P01", 60)
    run(["archive", "merge", archive], path=laptop)
    run(f"archive {own}")
    run(f"archive {other}", path=laptop)
    told = run(["archive", "merge", laptop]).out
    assert "Corrections 1 and 2 conflict" in told
    assert "Corrections 1 and 2 conflict" in run("archive list").out
    assert found() == [["P01", 55, 60]]
    follow(run, told, "undo")
    assert found() == when_chosen
    assert "onflict" not in run(["archive", "merge", laptop]).out


def test_corrections_that_agree_both_apply_and_a_new_one_settles_a_conflict(
    run, board, archive, laptop
):
    wear(run, board, "P01", 60)
    run(["archive", "merge", archive], path=laptop)
    for words in ("correct P01 --mass 60", "trim P01 --from 2026-01-01T12:10"):
        run(f"archive {words}")
    for words in ("correct P01 --height 170", "trim P01 --to 2026-01-01T12:50"):
        run(f"archive {words}", path=laptop)
    assert "onflict" not in run(["archive", "merge", laptop]).out
    run("archive correct P01 --mass 62", path=laptop)
    assert "onflict" in run(["archive", "merge", laptop]).out
    run("archive correct P01 --mass 61")
    assert people(run)[["height_cm", "mass_kg", "worn_min"]].values.tolist() == [[170, 61, 40]]
    assert "No problems" in run("archive list").out


def test_two_people_who_share_a_code_stay_apart_until_it_is_settled(
    run, new_board, archive, laptop
):
    files.create(laptop)
    later = new_board()
    later.rest(DAY_S)
    wear(run, new_board(), "001", 30)
    wear(run, later, "001", 20, path=laptop)
    told = run(["archive", "merge", laptop]).out
    assert minutes(archive) == {"001": 30, "001 (2)": 20}
    assert "2 people have the code" in run("archive erase 001 --yes", may_refuse=True).err
    follow(run, told, "rename")
    assert minutes(archive) == {"001": 50}


def test_an_unlike_body_under_a_known_code_only_warns(run, board, archive):
    wear(run, board, "P01", 30)
    assert "would change implausibly" in wear(run, board, "P01", 20, OLDER)
    assert minutes(archive) == {"P01": 50}
    follow(run, run("archive list").out, "rename")
    assert minutes(archive) == {"P01": 30, "NEW": 20}


def test_a_change_of_body_or_stop_keeps_the_wear_and_a_new_name_visit_or_start_does_not(run, board):
    def wear_after(flags):
        run(f"configure {flags}", board)
        return board.settings["wear"]

    first = wear_after(f"--name P01 {YOUNG}")
    same = [
        "--mass 56",
        "--mass 55",
        f"--name P01 {YOUNG} --stop 2026-01-08",
        "--group a",
    ]
    assert {wear_after(flags) for flags in same} == {first}
    others = ["--visit two", "--start 2026-01-02", "--name P02"]
    assert len({first, *map(wear_after, others)}) == 4


def test_a_program_that_knows_no_wears_does_not_pass_one_on(run, board):
    run(f"configure --name P01 {YOUNG} --visit one --group a", board)
    board.client().request("configure", name="P02")
    assert [board.settings[key] for key in ("wear", "participant", "visit")] == [None, None, ""]


def test_the_list_shows_who_has_which_device_and_what_is_overdue(run, new_board):
    late, open_ended = new_board(), new_board()
    run(f"configure --name P01 {YOUNG} --stop 2026-01-08", late)
    run(f"configure --name P02 {YOUNG} --visit one", open_ended)
    first, second = run("archive list").out.partition("are out:")[2].splitlines()[2:4]
    assert re.fullmatch(r"P01 +d1 .*2026-01-08 00:00 \(overdue\)", first)
    assert re.fullmatch(r"P02 +one +d2 .* -", second)
    for board in (late, open_ended):
        board.record(5)
        run("sync", board)
    run("finish", late)
    assert re.findall("P0.", run("archive list").out.partition("are out:")[2]) == ["P02"]


def test_configure_makes_an_archive_only_if_it_is_named(on_laptop, board, archive, laptop):
    on_laptop(f"configure --name P01 {YOUNG}", board)
    assert not archive.exists()
    on_laptop(f"configure --name P02 {YOUNG} --archive {laptop}", board)
    assert "P02" in on_laptop("archive list", path=laptop).out
    archive.write_text("not an archive")
    assert "not checked or logged" in on_laptop(f"configure --name P03 {YOUNG}", board).err


@pytest.mark.slow
@pytest.mark.parametrize("is_logged", [True, False])
def test_the_tables_visits_groups_and_other_columns_reach_the_tables(
    run, board, archive, laptop, is_logged
):
    Path("w.csv").write_text(
        "name,Visit,Group,sex,age,height,mass,centre,score,steps\n"
        "P01,1,diet,f,40,165,60,007,12.5,many\nP01,2,diet,f,40,165,57,007,14,few\n"
    )
    assert (
        "give one as --visit"
        in run("configure --wearers w.csv --name P01", board, may_refuse=True).err
    )
    for visit in (1, 2):
        where = archive if is_logged else laptop
        run(f"configure --wearers w.csv --name P01 --visit {visit}", board, where)
        board.record(10)
        run("finish", board)
    table = joulebelt.people(archive)
    columns = ["visit", "group", "mass_kg", "centre", "score", "wearer_steps"]
    assert table[columns].values.tolist() == [
        ["1", "diet", 60, "007", 12.5, "many"],
        ["2", "diet", 57, "007", 14, "few"],
    ]
    run("export --csv all.csv")
    for other in (
        joulebelt.daily(archive),
        joulebelt.read_archive(archive),
        joulebelt.people("all.csv"),
    ):
        labels = other[["visit", "group", "wear"]].drop_duplicates().values.tolist()
        assert labels == table[["visit", "group", "wear"]].values.tolist()


def test_a_zone_from_a_pc_is_taken_afresh_and_a_given_one_stays(run, new_board, monkeypatch):
    def zone_on(pc_zone, flags):
        monkeypatch.setattr(handout_settings, "local_zone_name", lambda: pc_zone)
        warned = "but this PC's is" in run(f"configure {flags}", board).err
        return board.settings["timezone"], warned

    board = new_board(timezone=None)
    assert zone_on("Europe/Oslo", f"--name P01 {YOUNG}") == ("Europe/Oslo", False)
    assert zone_on("Asia/Tokyo", "--mass 56") == ("Europe/Oslo", False)
    run("finish", board)
    assert zone_on("Asia/Tokyo", f"--name P02 {YOUNG}") == ("Asia/Tokyo", False)
    assert zone_on("Europe/Oslo", "--timezone Europe/Berlin") == ("Europe/Berlin", False)
    run("finish", board)
    assert zone_on("Asia/Tokyo", f"--name P03 {YOUNG}") == ("Europe/Berlin", True)
    assert zone_on("Asia/Tokyo", "--timezone pc") == ("Asia/Tokyo", False)


def test_a_zone_is_mended_for_a_wear_or_from_a_time_on(run, board, archive):
    wear(run, board, "P01", 60)
    run("archive correct P01 --timezone Europe/Oslo")
    run("archive correct P01 --timezone Asia/Tokyo --from 2026-01-01T13:20")
    run("archive trim P01 --to 2026-01-01T21:50")  # on the clock that they had by then
    epochs = joulebelt.read_archive(archive)
    assert epochs["utc_offset_min"].tolist() == [60] * 20 + [540] * 30
    assert epochs["time"][0].timestamp() == NOON_S


def test_backups_go_to_a_folder_that_is_made(run, board, archive):
    wear(run, board, "P01", 10)
    for _ in range(3):
        run("archive backup backups")
    copies = list(Path("backups").iterdir())
    assert [minutes(copy) for copy in copies] == [{"P01": 10}] * 3
    run("archive backup 'backups v1.2'")
    assert Path("backups v1.2").is_dir()
    Path("old").write_text("as 0.2 left it")
    assert "is a file, not a folder" in run("archive backup old", may_refuse=True).err
    assert "no folder" in run("archive backup absent/backups", may_refuse=True).err


@pytest.mark.parametrize("is_known", [True, False])
def test_an_erasure_reaches_a_correction_that_was_undone(run, new_board, archive, is_known):
    wear(run, new_board(), "P01", 30)
    if is_known:
        wear(run, new_board(), "Zebra", 30, OLDER)
    run(f"archive reassign P01 Zebra {OLDER}")
    run("archive undo")
    run("archive erase Zebra --yes")
    assert (minutes(archive), b"Zebra" in archive.read_bytes()) == ({"P01": 30}, False)


def test_erasing_the_only_visit_takes_a_hand_out_that_came_to_nothing(run, board, archive):
    run(f"configure --name Zebra {OLDER}", board)
    wear(run, board, "Zebra", 30, f"{YOUNG} --visit one --yes")
    run("archive erase Zebra --visit one --yes")
    assert b"Zebra" not in archive.read_bytes()


def test_a_trim_of_two_wears_can_be_undone_after_one_is_erased(run, board, archive):
    for _ in range(2):
        wear(run, board, "P01", 30)
    first, _ = people(run)["wear"][0].split(";")
    run("archive trim P01 --to 2026-01-01T12:40")
    run(f"archive erase --wear {first} --yes")
    run("archive undo 1")
    assert minutes(archive) == {"P01": 30}


@pytest.mark.parametrize("order", ["abc", "acb", "cba"])
def test_an_erasure_a_trim_and_a_reassignment_merge_in_any_order(run, board, archive, order):
    wear(run, board, "P01", 60)
    done = {
        "a": "erase P01 --yes",
        "b": "trim P01 --to 2026-01-01T12:20",
        "c": f"reassign P01 P02 --from 2026-01-01T12:20 {OLDER}",
    }
    for name, words in done.items():
        run(f"archive {words}", path=files.backup(archive, f"{name}.db"))
    for name in order:
        assert "onflict" not in run(f"archive merge {name}.db").out
    assert minutes(archive) == {"P02": 40}


def test_a_wear_whose_name_is_in_dispute_is_not_erased(run, board, archive, laptop):
    wear(run, board, "P01", 60)
    run("archive rename P01 P03", path=files.backup(archive, laptop))
    run("archive rename P01 P02")
    run(["archive", "merge", laptop])
    assert "not settled" in run("archive erase P01 --yes", may_refuse=True).err


def test_a_trim_of_the_other_end_settles_no_conflict(run, board, archive, laptop):
    wear(run, board, "P01", 60)
    run("archive trim P01 --to 2026-01-01T12:40", path=files.backup(archive, laptop))
    run("archive trim P01 --to 2026-01-01T12:50")
    run(["archive", "merge", laptop])
    run("archive trim P01 --from 2026-01-01T12:05")
    assert "conflict" in run("archive list").out


def test_a_wider_trim_is_refused_until_the_first_is_undone(run, board, archive):
    wear(run, board, "P01", 60)
    run("archive trim P01 --to 2026-01-01T12:20")
    wider = "archive trim P01 --to 2026-01-01T12:50"
    follow(run, run(wider, may_refuse=True).err, "undo")
    run(wider)
    assert minutes(archive) == {"P01": 50}


def test_a_device_that_was_passed_on_is_out_with_its_new_wearer(run, board):
    wear(run, board, "P01", 60, then="sync")
    run(f"archive reassign P01 P02 --from 2026-01-01T12:20 {OLDER}")
    assert re.findall("P0.", run("archive list").out.partition("are out:")[2]) == ["P02"]
    run("configure --epoch 30", board)
    assert (board.settings["name"], board.settings["wearer"]["mass_kg"]) == ("P02", 90)


def test_a_confirmation_does_not_cover_a_later_change_of_body(run, board):
    wear(run, board, "P01", 10, then="sync")
    run("archive confirm P01")
    run(f"configure {OLDER} --yes", board)
    board.record(10)
    assert "The body changes" in run("sync", board).out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "after_min", "doubt"),
    [
        ("--visit two --group a", 10, "cover the same time"),
        ("--visit two --group b", 60, "several groups (a, b)"),
        ("--visit one", 40 * 1440, "began 40 days apart"),
    ],
)
def test_labels_that_look_like_slips_are_listed(run, new_board, flags, after_min, doubt):
    first, second = new_board(), new_board()
    wear(run, first, "P01", 30, f"{YOUNG} --visit one --group a")
    second.rest(60 * after_min)
    wear(run, second, "P01", 30, f"{YOUNG} {flags}")
    listed = run("archive list").out
    assert doubt in listed
    follow(run, listed, "confirm")
    assert "No problems" in run("archive list").out


def test_a_label_in_another_case_is_warned_of_and_one_that_looks_the_same_is(run, board, archive):
    wear(run, board, "Zo\u00eb", 10, f"{YOUNG} --group Control")
    warned = wear(run, board, "'Zoe\u0308 '", 10, f"{YOUNG} --group control")
    assert "the study has the group 'Control'" in warned
    assert minutes(archive) == {"Zo\u00eb": 20}


def test_a_hand_out_whose_data_went_elsewhere_stays_listed(run, board, laptop):
    run(f"configure --name P01 {YOUNG}", board)
    board.record(30)
    run("finish", board, laptop)
    wear(run, board, "P02", 10)
    assert "P01: Nothing of the wear" in run("archive list").out
    run(["archive", "merge", laptop])
    assert "No problems" in run("archive list").out


def test_a_mass_that_may_be_pounds_is_asked_about(run, board):
    Path("w.csv").write_text("name,sex,age,height,mass\nP01,f,40,165,154\n")
    warned = run("configure --name P01 --wearers w.csv", board).err
    assert "w.csv: line 2: is the mass 154 in pounds?" in warned
    assert "150 in pounds?" in run("archive correct P01 --mass 150").err
    assert "pounds" not in run("archive correct P01 --mass 150lb").err


def test_an_archive_given_as_a_person_is_refused(cli, laptop):
    files.create(laptop)
    assert f"write --archive {laptop}" in cli("archive", "list", laptop).err


def test_a_merge_counts_its_new_epochs_although_it_erases_others(run, board, archive, laptop):
    wear(run, board, "P01", 30)
    run(["archive", "merge", archive], path=laptop)
    run("archive erase P01 --yes")
    wear(run, board, "P02", 20)
    assert run(["archive", "merge", archive], path=laptop).out.startswith("20 new epochs")


@pytest.mark.parametrize("words", ["archive merge study.db", "archive list", "export", "sync"])
def test_a_suggested_command_works_as_it_is_printed(run, board, archive, laptop, words):
    wear(run, board, "P01", 30, then="sync")
    run("archive merge study.db", path=laptop)
    run("archive correct P01 --mass 57")
    run("archive correct P01 --mass 58", path=laptop)
    run("archive merge study.db", path=laptop)
    shutil.copy(laptop, "my laptop.db")
    result = run(f"{words} --archive 'my laptop.db'", board)
    follow(run, result.out + result.err, "undo")
    assert people(run, path="my laptop.db")["mass_kg"].tolist() == [58]
    assert people(run)["mass_kg"].tolist() == [57]
    assert "'joulebelt archive undo 1'" in run("export", path=laptop).err
    assert f"undo 1 --archive {laptop}'" in run(["export", laptop]).err


@pytest.mark.parametrize("answer", [None, "y", "n"], ids=["no terminal", "yes", "no"])
@pytest.mark.parametrize("visit", ["", "--visit b"], ids=["the person", "one visit"])
def test_a_merge_questions_the_erasure_of_a_wear_that_became_someone_elses(
    run, board, archive, laptop, monkeypatch, answer, visit
):
    wear(run, board, "P03", 10, f"{YOUNG} --visit a")
    wear(run, board, "P03", 20, f"{YOUNG} --visit b")
    run("archive merge study.db", path=laptop)
    run("archive rename P03 P07 --visit b", path=laptop)
    run(f"archive erase P03 {visit} --yes")
    assert "so it is left out. If P07 did not" in run(["archive", "merge", laptop]).err
    shutil.copy(laptop, "backup.db")
    if answer:
        monkeypatch.setattr("joulebelt.cli.archive.can_ask", lambda: True)
        monkeypatch.setattr("builtins.input", lambda _: answer)
    result = run("archive merge study.db", path=laptop, may_refuse=True)
    assert ("If P07 did not withdraw" in result.err) == (answer != "y")
    assert ("P07" in minutes(laptop)) == (answer == "n")

    run("archive undo", path="backup.db")
    run(f"archive reassign P03 P07 --visit b {YOUNG}", path="backup.db")
    assert run("archive merge backup.db").err == ""
    assert minutes(archive)["P07"] == 20


def test_a_rename_that_the_erasure_knew_of_merges_without_a_question(run, board, laptop):
    wear(run, board, "P10", 20)
    run("archive rename P10 Alice")
    run("archive merge study.db", path=laptop)
    run("archive rename Alice P01")
    run("archive erase P01 --yes")
    assert run(["archive", "merge", laptop]).err == ""
    assert (run("archive merge study.db", path=laptop).err, minutes(laptop)) == ("", {})


def test_a_mistake_that_a_second_hand_out_repeats_is_listed(run, new_board):
    wear(run, new_board(), "P02", 10, f"{YOUNG} --group control")
    run("archive correct P02 --mass 61.3 --group exercise")
    warned = wear(run, new_board(), "P02", 10, f"{YOUNG} --group control")
    assert "has the body that was corrected" in warned
    assert "several groups" in warned
    listed = run("archive list").out
    follow(run, listed[listed.index("the same mistake") :], "correct")
    assert people(run)["mass_kg"].tolist() == [61.3]
    assert "corrected" not in run("archive list").out


def test_a_trim_of_all_visits_may_not_take_a_whole_one(run, board, archive):
    wear(run, board, "P03", 20, f"{YOUNG} --visit baseline")
    board.rest(DAY_S)
    wear(run, board, "P03", 20, f"{YOUNG} --visit follow-up")
    refused = run("archive trim P03 --all-visits --to 2026-01-01T12:10Z", may_refuse=True)
    assert "nothing of P03, follow-up" in refused.err
    assert minutes(archive) == {"P03": 40}


def test_a_code_that_was_renamed_away_is_warned_of_on_its_own_board(run, board):
    wear(run, board, "P03", 10, then="sync")
    run("archive rename P03 P33")
    assert "gives this board's wear to P33" in wear(run, board, "P03", 10, then="sync")
    run(f"archive reassign P03 P04 --from 2026-01-01T12:15Z {OLDER}")
    assert "another person" not in wear(run, board, "P03", 10)


@pytest.mark.parametrize(
    "words", ["correct P02 --new-visit Baseline", "correct P02 --group Control", "rename P02 p01"]
)
def test_a_correction_to_a_label_in_another_case_is_warned_of(run, board, words):
    for name in ("P01", "P02"):
        wear(run, board, name, 5, f"{YOUNG} --visit baseline --group control")
    assert "check the capitals" in run(f"archive {words}").err
    assert run("archive rename P01 P09").err == run("archive rename P09 p09").err == ""


@pytest.mark.parametrize(("flags", "mass_kg"), [("", 55), ("--mass 53", 53)])
@pytest.mark.parametrize("then", ["finish", "sync"])
def test_a_known_code_gets_its_body_from_the_archive(run, board, then, flags, mass_kg):
    wear(run, board, "P01", 10, f"{YOUNG} --visit baseline")
    wear(run, board, "P02", 10, OLDER, then=then)
    warned = wear(run, board, "P01", 10, f"--visit follow-up {flags}")
    assert ("taken from the archive" in warned, "takes over" in warned) == (True, False)
    rows = people(run)[["age_years", "mass_kg"]].to_numpy().tolist()
    assert rows == [[21, 55], [21, mass_kg], [64, 90]]


def test_a_body_that_was_just_given_is_not_replaced_by_the_archives(run, board):
    wear(run, board, "P01", 10, f"{YOUNG} --visit baseline")
    run(f"configure --name P10 {YOUNG} --mass 61", board)
    wear(run, board, "P01", 10, "--visit follow-up")
    assert people(run)["mass_kg"].tolist() == [55, 61]


def test_a_body_given_after_its_code_is_checked_against_the_archive(run, board, laptop):
    wear(run, board, "P01", 10)
    run("archive create", path=laptop)
    run("configure --name P01", board, path=laptop)
    assert "implausibly" in run(f"configure {OLDER}", board).err


def test_a_wear_that_ends_before_its_start_is_listed(run, board):
    warned = run(f"configure --name P01 {YOUNG} --start 2027-01-01", board).err
    assert "nothing is recorded until the start, in 36" in warned
    run("finish", board)
    assert "ended without any epoch" in run("archive list").out
    assert "No longer listed:\n  The wear w" in run("archive confirm P01").out
    assert "Problems" not in run("archive list").out


def test_a_start_that_went_to_another_archive_stays_listed(run, board, archive, laptop):
    run(f"configure --name P02 {YOUNG}", board)
    board.record(30)
    run("sync", board, path=laptop)
    board.record(10)
    run("finish", board)
    assert "The first 30 min of the wear" in run("archive list").out
    run(["archive", "merge", laptop])
    assert "No problems" in run("archive list").out


def test_a_start_that_was_moved_is_no_problem(run, board):
    run(f"configure --name P01 {YOUNG} --start 2026-01-02T12:00Z", board)
    board.rest(3600)
    run("configure --start 2026-01-03T12:00Z", board)
    board.rest(47 * 3600)
    board.record(30)
    run("finish", board)
    assert "No problems" in run("archive list").out


@pytest.mark.parametrize("span", ["", "--to 2026-01-01T12:30Z"])
def test_time_that_was_reassigned_and_erased_is_not_missing(run, board, span):
    wear(run, board, "P01", 60)
    run(f"archive reassign P01 P02 {span} {OLDER}")
    run("archive erase P02 --yes")
    assert "Problems" not in run("archive list").out


def test_a_hand_out_by_a_slow_pc_is_not_missing_its_start(run, board):
    board.rest(3 * 3600)
    board.world_s -= 3600
    run(f"configure --name P01 {YOUNG}", board)
    board.world_s += 3600
    board.record(60)
    run("sync --trust-clock", board)
    assert "not here" not in run("archive list").out


def test_a_confirmation_shows_that_it_covers_an_overlap(run, new_board):
    for board in (new_board(), new_board()):
        wear(run, board, "P01", 30)
    assert "Two devices recorded at once" in run("archive confirm P01").out


def test_a_row_of_another_visit_is_used_with_a_warning(run, board):
    Path("w.csv").write_text("name,visit,sex,age,height,mass\nP01,baseline,f,21,165,55\n")
    warned = run("configure --wearers w.csv --name P01 --visit follow-up", board).err
    assert "no row for P01 at 'follow-up', so that of 'baseline' is used" in warned
