import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from joulebelt.archive.recordings import read_archive
from joulebelt.energy import model_file
from joulebelt.readers.calorimetry import read_calorimetry
from joulebelt.sim.board import VirtualBoard
from joulebelt.trace import Trace
from tests.fitting import synthetic
from tests.fitting.synthetic import MAN, bodies, chen_j_per_min, mixed_minutes, write_study

DOCS = Path(__file__).parents[2] / "docs" / "fitting.md"
EXAMPLES = "".join(re.findall(r"```sh\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL))
COMMANDS = [shlex.split(line)[1:] for line in EXAMPLES.replace("\\\n", "").splitlines()]


def mixed(wearer, seed):
    minutes = mixed_minutes(seed, stages=15)
    return minutes, chen_j_per_min(minutes) * wearer.mass_kg / 70


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path, [MAN, MAN], mixed)
    return tmp_path


@pytest.mark.slow
def test_the_examples_in_the_docs_run(cli, folder):
    for name, copy in (("e0", "epochs"), ("c0", "cart"), ("e1", "day2"), ("c1", "cart2")):
        shutil.copy(f"{name}.csv", f"{copy}.csv")
    write_study(folder, [MAN], synthetic.treadmill)
    shutil.copy("e0.csv", "treadmill.csv")
    shutil.copy("c0.csv", "treadmill-cart.csv")
    (folder / "days").mkdir()
    tree = (35, 70, 15, (0.9, 0.4, 0.25, 0.05))
    days = write_study(
        folder / "days", bodies(5), lambda w, seed: synthetic.branched_day(w, tree, seed, 150)
    )
    Path("days.csv").write_text(re.sub(r",([ec]\d)", r",days/\1", days.read_text()))
    write_study(folder, bodies(6), mixed)
    for words in COMMANDS:
        if "beltrame.csv" not in words:
            result = cli(*words)
            assert result.status == 0, result.err
    assert Path("day2.png").read_bytes().startswith(b"\x89PNG")
    statistics = pd.read_csv("statistics.csv", index_col="scope")
    assert statistics.loc["between people", "n"] == 6
    assert model_file.load("group.json")["mass_exponent"] == pytest.approx(1, abs=0.3)
    lines, found, joined = map(model_file.load, ("calibration.json", "tree.json", "branched.json"))
    assert found["p"][:3] == pytest.approx(tree[3][:3], abs=0.03)
    assert (joined["hr"], joined["p"], joined["resting_hr"]) == (lines["hr"], found["p"], 50)


@pytest.mark.slow
def test_a_model_of_another_devices_signal_is_refused_for_a_board(cli, folder, data):
    shutil.copy(data / "energy" / "beltrame.csv", folder)
    [words] = [words for words in COMMANDS if "beltrame.csv" in words]
    result = cli(*words)
    assert "no board will take it" in result.err
    assert "On people left out" in model_file.describe("acc.json")
    with pytest.raises(ValueError, match="ACC, which a board does not measure"):
        model_file.for_device("acc.json")


def test_known_coefficients_come_back_through_the_files_and_a_wrong_clock(cli, folder, man_flags):
    minutes = mixed_minutes()
    chens_rest_over_mifflins_j = 5405 - 4791
    above_j = chen_j_per_min(minutes, 0.7, 0.8, 1, 1) + chens_rest_over_mifflins_j
    gas = synthetic.breaths(above_j, delay_s=-200)
    start = pd.Timestamp("2024-05-01 10:00+02:00")
    for table, name in ((minutes, "e.csv"), (gas, "c.csv")):
        times = start + pd.to_timedelta(table["elapsed_s"], "s")
        table.drop(columns="elapsed_s").assign(time=times).to_csv(name, index=False)
    result = cli("fit", "e.csv", "c.csv", "--model", "chen-linear", *man_flags)
    assert "the clocks disagree" in result.err
    model = json.loads(Path("model.json").read_text())["model"]
    assert (model["a"], model["b"]) == pytest.approx((0.7, 0.8), rel=0.04)
    assert model["includes_food"] is False
    again = cli("fit", "e.csv", "c.csv", *man_flags)
    assert (again.status, "model.json exists" in again.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["movement", "chen-nonlinear"])
def test_the_board_computes_what_validate_scored(cli, folder, man_flags, name):
    assert cli("fit", "e0.csv", "c0.csv", "--model", name, *man_flags).status == 0
    amplitude_g = np.repeat([0.1, 0.5, 0.2, 0.8], 6000)
    wave_g = amplitude_g * np.sin(np.arange(len(amplitude_g)) * 2 * np.pi * 1.9 / 100)
    with VirtualBoard(
        Trace.from_array(np.outer(wave_g, [0.5, 0, 1]) + np.array([0, 0, 1]), 100)
    ) as board:
        port = ("--port", board.port)
        assert cli("configure", *port, "--model", "model.json", *man_flags).status == 0
        board.run(245)
        assert cli("sync", *port, "--archive", "a.db").status == 0
    # The wearer comes from the archive.
    flags = ("--model", "model.json", "--offset", -21, "--lag", 0, "--pairs", "pairs.csv")
    assert cli("validate", "a.db", "c1.csv", *flags).status == 0
    scored_w = pd.read_csv("pairs.csv")["estimated_w"]
    epochs = read_archive(Path("a.db"))[-1].epochs.query("seconds > 54")
    assert len(set(scored_w)) == 4
    assert list(scored_w) == pytest.approx(
        list(epochs["total_kcal"] * 4184 / epochs["seconds"]), 1e-3
    )


@pytest.mark.parametrize("cart", [pytest.param("cosmed", marks=pytest.mark.soak), "cortex"])
def test_a_carts_workbook_is_fitted(cli, folder, data, man_flags, cart):
    workbook = data / "files" / f"{cart}-breaths.xlsx"
    gas = read_calorimetry(workbook)
    # Synthetic movement, made to lie on a known line through the real breaths.
    watts = gas["watts"].groupby(gas["elapsed_s"] // 60).mean()
    pd.DataFrame({"seconds": 60, "mi_g": watts / 1000}).to_csv("e.csv", index=False)
    assert cli("fit", "e.csv", workbook, "--model", "linear", *man_flags).status == 0
    assert model_file.load("model.json")["linear"] == pytest.approx(60_000 / 70, rel=0.03)


def test_a_table_of_stage_means_is_a_treadmill_calibration(cli, folder, man_flags):
    minutes, energy = synthetic.treadmill()
    stages = minutes.assign(watts=(energy + 4791) / 60)[2::5].assign(seconds=300)
    stages["counts_v"] *= 5
    stages[["seconds", "counts_v", "hr_bpm", "watts"]].to_csv("stages.csv", index=False)
    assert cli("fit", "stages.csv", "--model", "brage-counts", *man_flags).status == 0
    assert model_file.load("model.json")["line"] == pytest.approx([0.06, 40], rel=0.1)


def test_a_study_table_without_calorimetry_is_still_known_for_one(cli, folder):
    pd.read_csv("study.csv").drop(columns="calorimetry").to_csv("study.csv", index=False)
    assert "P0: a study table needs a file under each" in cli("fit", "study.csv").err


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("e0.csv c0.csv --mass 70", "missing --sex, --age, --height"),
        ("e0.csv", "name a calorimetry file"),
        ("study.csv --model generalized", "cannot be fitted: choose one of movement"),
        ("study.csv --model choi", "needs 5 people, and there are 2"),
        ("study.csv --trim", "--trim belongs to fitting branched, brage"),
        ("study.csv --movement ACC", "no column 'ACC' of movement: give --movement one of mi_g"),
        ("study.csv --out study.csv", "also an input"),
        ("study.csv --out c1.csv", "also an input"),
        ("study.csv --lag nan", "give a number"),
        ("study.csv --plot a.txt", "ends in .png"),
        ("study.csv --offset 9h", "near the calorimetry"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(cli, folder, words, complaint):
    result = cli("fit", *words.split())
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err.splitlines()[-1]
    assert not Path("model.json").exists()
