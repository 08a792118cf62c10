import io

import numpy as np
import pandas as pd
import pytest

import joulebelt
from joulebelt.cli.main import COMMANDS


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Holds walk.csv: two synthetic minutes at 50 Hz, with no clock."""
    monkeypatch.chdir(tmp_path)
    phase = 2 * np.pi * 1.8 * np.arange(6000) / 50
    walk = pd.DataFrame({"x": 0.1 * np.cos(phase), "y": -1 + 0.3 * np.sin(phase), "z": 0.05})
    walk.to_csv("walk.csv", index=False, float_format="%.4f")
    return tmp_path


def table(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, capsys, command):
    with pytest.raises(SystemExit) as stop:
        cli(command, "--help")
    assert stop.value.code == 0
    assert f"usage: joulebelt {command}" in capsys.readouterr().out


def test_actilife_csv_gives_actigraphs_counts_at_the_files_times(cli, data, man_flags):
    trace = data / "files" / "actilife-hip-100hz.csv"
    epochs = table(cli("replay", trace, *man_flags, "--timezone", "-03:00", "--csv", "-"))
    assert epochs["time"][0] == "2021-04-06T15:43:00-03:00"
    assert epochs["counts_v"].tolist() == pytest.approx([1724, 1208, 759, 1484, 4101], abs=10)


@pytest.mark.usefixtures("folder")
def test_pounds_feet_and_a_negative_axis(cli):
    common = ("replay", "walk.csv", "--rate", 50, "--sex", "f", "--age", 41, "--csv", "-")
    metric = table(cli(*common, "--height", 175.26, "--mass", 69.85))
    imperial = table(cli(*common, "--height", "5ft9", "--mass", "154lb", "--up", "-y"))
    pd.testing.assert_frame_equal(imperial, metric)
    assert metric["steps"].sum() == pytest.approx(216, abs=2)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("walk.csv --rate 50 --mass 7", "mass 7 kg"),
        ("walk.csv --rate 50 --height 1.75", "height 1.75 cm"),
        ("walk.csv --rate 50 --age nan", "age"),
        ("walk.csv --rate 50 --sex x", "m or f"),
        ("walk.csv", "--rate"),
        ("walk.csv --rate 2", "Hz"),
        ("walk.csv --rate 50 --up sideways", "up axis"),
        ("walk.csv --rate 50 --epoch 7", "--epoch"),
        ("walk.csv --rate 50 --model best", "best"),
        ("walk.csv --rate 50 --timezone Mars/Olympus", "time zone"),
        ("walk.csv --rate 50 --csv walk.csv", "input"),
        ("absent.csv --rate 50", "absent.csv"),
        ("", "TRACE"),
    ],
)
def test_bad_input_gets_one_line(cli, man_flags, words, cause):
    status, out, err = cli("replay", *man_flags, *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.usefixtures("folder")
def test_a_missing_wearer_is_named(cli):
    status, _, err = cli("replay", "walk.csv", "--rate", 50, "--sex", "m", "--age", 30)
    assert (status, err.count("\n")) == (2, 1)
    assert "--height, --mass" in err


@pytest.mark.slow
def test_a_cohort_survives_a_bad_file(cli, folder):
    (folder / "again.csv").write_bytes((folder / "walk.csv").read_bytes())
    (folder / "broken.csv").write_bytes(bytes(range(256)))
    (folder / "wearers.csv").write_text(
        "file,name,sex,age,height,mass\nwalk.csv,A,f,30,165,55\n"
        "broken.csv,B,m,30,180,80\nagain.csv,C,m,30,185,95\n"
    )
    status, out, err = cli("replay", "--wearers", "wearers.csv", "--rate", 50, "--days")
    days = pd.read_csv(io.StringIO(out))
    assert (status, days["wearer"].tolist()) == (2, ["A", "C"])
    assert days["active_kcal"][1] > 1.3 * days["active_kcal"][0]
    assert "broken.csv" in err
    assert "3/3" in err


def test_replay_then_export_and_report(cli, folder, man_flags):
    replay = ("replay", "walk.csv", "--rate", 50, "--start", "2026-05-31T23:59:00+02:00")
    assert "2026-06-01 (incomplete)" in cli(*replay, *man_flags, "--csv", "epochs.csv").out
    assert table(cli("export", "epochs.csv", "--days"))["worn_min"].tolist() == [1, 1]
    assert cli("report", "epochs.csv").status == 0
    assert "Mon 1 Jun 2026" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("folder")
def test_the_python_functions_agree_with_the_command(cli, man, man_flags):
    printed = table(cli("replay", "walk.csv", "--rate", 50, *man_flags, "--csv", "-"))
    epochs = joulebelt.replay("walk.csv", man, rate_hz=50)
    assert list(epochs.columns) == list(printed.columns)
    np.testing.assert_allclose(epochs["total_kcal"], printed["total_kcal"], atol=1e-6)
    pd.testing.assert_frame_equal(
        joulebelt.estimate(epochs, man, "van-hees"),
        joulebelt.replay("walk.csv", man, "van-hees", rate_hz=50),
    )
    assert joulebelt.daily(epochs)["steps"].tolist() == [epochs["steps"].sum()]


@pytest.mark.usefixtures("folder")
def test_an_array_in_another_unit_is_refused_until_it_is_named(man):
    xyz_g = pd.read_csv("walk.csv").to_numpy()
    with pytest.raises(joulebelt.InputError, match="units="):
        joulebelt.replay(xyz_g * 1000, man, rate_hz=50)
    in_mg = joulebelt.replay(xyz_g * 1000, man, rate_hz=50, units="mg")
    pd.testing.assert_frame_equal(in_mg, joulebelt.replay(xyz_g, man, rate_hz=50))


def test_the_python_functions_take_a_users_own_frame(man):
    frame = pd.DataFrame({"time": ["2026-05-01T23:59+02:00"], "seconds": [60], "mi_g": [0.25]})
    days = joulebelt.daily(joulebelt.estimate(frame.assign(activity="walking"), man, "van-hees"))
    assert days[["date", "active_kcal"]].values.tolist() == [["2026-05-01", 4.7]]
