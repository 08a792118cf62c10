import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from joulebelt.archive.recordings import read_archive
from joulebelt.device.client import connect
from joulebelt.device.sync import sync
from joulebelt.energy import model_file
from joulebelt.sim.board import VirtualBoard

ARCHIVE = Path(__file__).parents[1] / "archive" / "golden" / "version-1.db"
WALK = "seconds,activity,mi_g\n60,walking,0.25\n"
PULSE = "seconds,counts_v,hr_bpm\n60,3000,90\n"


@pytest.fixture
def run(cli, man_flags, tmp_path):
    def estimate(text, *flags):
        (tmp_path / "epochs.csv").write_text(text)
        return cli("estimate", tmp_path / "epochs.csv", *man_flags, "--csv", "-", *flags)

    return estimate


def table(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def test_a_minimal_table(run):
    result = run(WALK, "--model", "choi", "--resting", "1440")
    assert table(result)[["active_kcal", "total_kcal"]].iloc[0].tolist() == pytest.approx(
        [2.607, 3.607], abs=0.001
    )
    assert "running lines" in result.err


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ([], ""),
        (
            ["--age", "8", "--height", "130", "--mass", "26"],
            "(age 8 years, height 130 cm, mass 26 kg) is unlike",
        ),
        (["--mass", "140kg"], "mass 140 kg"),
        (["--model", "van-hees"], "women only"),
    ],
)
def test_only_a_wearer_outside_the_studied_range_is_warned(run, flags, warning):
    result = run(WALK, *flags)
    assert table(result)["active_kcal"].item() > 0
    assert warning in result.err
    assert len(result.err.splitlines()) == bool(warning)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (PULSE, [], "generalized needs mi_g, which the table lacks: choose --model brage,"),
        (WALK, ["--model", "chen-linear"], "needs h_g and v_g"),
        (PULSE, ["--model", "brage"], "give --resting-hr"),
        (WALK.replace("walking", "skiing"), [], "'skiing'"),
        (WALK, ["--smooth"], "Chen's models"),
        (WALK, ["--resting", "7000"], "kcal/day"),
        (WALK, ["--model", "missing.json"], "neither a model nor a file"),
        (WALK, ["--height", "70", "--mass", "175"], "175 kg at height 70 cm"),
        ("seconds,mi_g,wearer\n60,0.1,P1\n60,0.2,P2\n", [], "--wearer"),
    ],
)
def test_bad_input_gets_one_line(run, text, flags, words):
    result = run(text, *flags)
    assert (result.status, result.out, len(result.err.splitlines())) == (2, "", 1)
    assert words in result.err


def test_missing_data_and_time_not_worn_are_not_charged_as_activity(run):
    text = (
        "seconds,activity,mi_g,v_g\n60,walking,0.3,0.2\n0,,,\n60,walking,,0.2\n60,not_worn,0.1,0\n"
    )
    result = run(text)
    assert table(result)["active_kcal"].fillna(-1).clip(upper=1).tolist() == [1, -1, -1, 0]
    assert "lack" in result.err


def test_resting_heart_rate_comes_from_the_night(run):
    text = "seconds,activity,counts_v,hr_bpm\n" + "60,lying,0,50\n" * 90 + "60,walking,3000,90\n"
    result = run(text, "--model", "brage")
    assert table(result)["active_kcal"].iloc[-1] * 4184 / 70 == pytest.approx(216.02, abs=0.02)
    assert "50 bpm" in result.err


def test_a_heart_rate_file_is_aligned_by_time(run, tmp_path):
    rows = "".join(f"2024-05-01T10:01:{second:02}Z,90\n" for second in range(60))
    (tmp_path / "hr.csv").write_text("time,hr\n" + rows)
    text = "time,seconds,counts_v\n2024-05-01T10:00:00Z,60,3000\n2024-05-01T10:01:00Z,60,3000\n"
    epochs = table(run(text, "--model", "brage", "--resting-hr", 50, "--hr", tmp_path / "hr.csv"))
    assert list(epochs["active_kcal"] * 4184 / 70) == pytest.approx([206.88, 216.02], abs=0.02)
    assert epochs["flags"].fillna("").tolist() == ["no_heart_rate", ""]


def test_actilifes_seconds_are_judged_as_minutes(cli, man_flags, data):
    path = data / "files" / "actilife-epochs-1s.csv"
    epochs = table(cli("estimate", path, "--model", "freedson", *man_flags, "--csv", "-"))
    minutes = pd.read_csv(path, skiprows=10, skipinitialspace=True)["Axis1"]
    minutes = minutes.groupby(minutes.index // 60).agg(["mean", "size"])
    cpm = 60 * minutes["mean"]
    per_min = (0.00094 * cpm + 0.1346 * 70 - 7.37418).where(cpm >= 1952, 0.0000191 * cpm * 70)
    expected = (per_min * minutes["size"] / 60).sum()
    assert epochs["active_kcal"].sum() == pytest.approx(expected, rel=0.005)


def test_our_own_table_gives_back_what_replay_gave(cli, man_flags, data, tmp_path):
    trace, saved = data / "files" / "actilife-hip-100hz.csv", tmp_path / "epochs.csv"
    cli("replay", trace, *man_flags, "--csv", saved)
    flags = [*man_flags, "--model", "chen-nonlinear", "--csv", "-"]
    pd.testing.assert_frame_equal(
        table(cli("estimate", saved, *flags)), table(cli("replay", trace, *flags))
    )


def test_an_archive_supplies_what_the_flags_leave_out_and_is_not_changed(cli, tmp_path):
    archive = Path(shutil.copy(ARCHIVE, tmp_path))
    stored = read_archive(archive)[0]
    heavier = ["--mass", stored.wearer.mass_kg + 10]
    same, more = (table(cli("estimate", archive, "--csv", "-", *flags)) for flags in ([], heavier))
    assert set(more["model"]) == {stored.model}
    assert more["active_kcal"].sum() > same["active_kcal"].sum() > 0
    assert archive.read_bytes() == ARCHIVE.read_bytes()


@pytest.mark.slow
def test_the_minutes_before_a_board_had_a_wearer_stand_in_nobodys_way(cli, tmp_path, man):
    archive = tmp_path / "first.db"
    with VirtualBoard() as board, connect(board.port, wait_s=30) as client:
        board.run(120)
        client.configure(wearer=man.as_dict(), name="P01")
        board.run(180)
        sync(client, archive)
    for flags in (["--model", "van-hees"], ["--mass", "80"]):
        epochs = table(cli("estimate", archive, *flags, "--csv", "-"))
        assert epochs["total_kcal"].notna().tolist() == [False] * 2 + [True] * 3
    assert cli("export", archive, "--actilife", "-").out.count("\n") == 11 + 3
    page = cli("report", archive, "--out", "-").out
    assert page.index("<h1>") == page.index("<h1>P01")


def test_a_fitted_model_is_not_silently_replaced_and_its_table_stands_alone(cli, run, tmp_path):
    spec = {"form": "lines", "mass_exponent": 1, "walking": [500, 20], "includes_food": True}
    model_file.save(spec, tmp_path / "mine.json")
    fitted = run(WALK, "--model", tmp_path / "mine.json").out
    (tmp_path / "mine.json").unlink()
    assert "give --model FILE" in run(fitted).err
    assert table(cli("export", tmp_path / "epochs.csv", "--days"))["food_kcal"].tolist() == [0]
    assert table(run(fitted, "--model", "generalized", "--days"))["food_kcal"].item() > 0


def test_a_table_of_several_people_needs_a_body_for_each(cli, run, tmp_path):
    rows = [f"2026-05-01T08:0{minute}:00Z,3000,{who}\n" for minute in range(3) for who in "ab"]
    assert "cannot serve 'a', 'b'" in run("time,counts_v,id\n" + "".join(rows)).err
    (tmp_path / "w.csv").write_text("id,sex,age,height,mass\na,f,30,165,55\nb,m,30,185,95\n")
    flags = ("--wearers", tmp_path / "w.csv", "--model", "freedson", "--days")
    days = table(cli("estimate", tmp_path / "epochs.csv", *flags))
    expected = [3 * (0.00094 * 3000 + 0.1346 * kg - 7.37418) for kg in (55, 95)]
    assert days["active_kcal"].tolist() == pytest.approx(expected, abs=0.01)
    assert days["worn_min"].tolist() == [3, 3]


def test_people_who_are_not_listed_stay_as_they_are(cli, run, tmp_path):
    first = table(run(WALK, "--resting", "1500")).assign(wearer="a")
    rows = [first, first.assign(wearer="b"), first.assign(wearer="c", source="c.gt3x")]
    pd.concat(rows).to_csv(tmp_path / "all.csv", index=False)
    (tmp_path / "w.csv").write_text(
        "name,file,sex,age,height,mass\nb,,m,30,185,95\n,c.gt3x,f,30,165,55\n"
    )
    flags = ("--wearers", tmp_path / "w.csv", "--model", "choi", "--csv", "-")
    result = cli("estimate", tmp_path / "all.csv", *flags)
    after = table(result)
    assert after[["wearer", "model", "mass_kg", "resting"]].values.tolist() == [
        ["a", "generalized", 70, 1500],
        ["b", "choi", 95, 1500],
        ["c", "choi", 55, 1500],
    ]
    assert after["total_kcal"][0] == first["total_kcal"][0]
    assert "a: not in" in result.err


def test_a_count_file_finds_its_row_by_its_own_name(cli, tmp_path):
    (tmp_path / "P9.csv").write_text(PULSE)
    (tmp_path / "w.csv").write_text("id,file,sex,age,height,mass\nAnn,P9.csv,f,30,165,55\n")
    flags = ("--wearers", tmp_path / "w.csv", "--model", "freedson", "--people")
    people = table(cli("estimate", tmp_path / "P9.csv", *flags))
    assert people[["wearer", "mass_kg"]].values.tolist() == [["Ann", 55]]


def test_an_exported_table_carries_the_options_that_made_it(cli, run, tmp_path):
    text = "seconds,h_g,v_g\n60,0.01,0.01\n60,0.2,0.3\n60,0.01,0.01\n"
    flags = ("--model", "chen-linear", "--resting", "1712.5", "--smooth", "--site", "hip")
    first = run(text, *flags, "--cut-points", "met:1.2,2,4")
    (tmp_path / "saved.csv").write_text(first.out)
    assert cli("estimate", tmp_path / "saved.csv", "--csv", "-").out == first.out
    assert table(first)[["resting", "smooth"]].iloc[0].tolist() == [1712.5, 1]
    assert (
        table(cli("export", tmp_path / "saved.csv", "--days"))["cut_points"].item() == "met:1.2,2,4"
    )


def test_the_users_own_columns_are_not_taken_for_options(cli, tmp_path):
    (tmp_path / "own.csv").write_text("seconds,counts_v,sex,resting\n60,5,F,yes\n60,5,F,no\n")
    epochs = table(cli("export", tmp_path / "own.csv"))
    assert epochs[["sex", "resting"]].values.tolist() == [["F", "yes"], ["F", "no"]]
