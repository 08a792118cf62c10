import io

import pandas as pd
import pytest

from belt.energy.resting import resting_j_per_min
from tests.fitting.synthetic import MAN, mixed_minutes


def table_of(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


@pytest.fixture
def long_table(tmp_path):
    """Three people whose measured energy is Chen's published linear model for MAN, plus 10%."""
    parts = []
    for seed in range(3):
        minutes = mixed_minutes(seed, stages=10).drop(columns="epoch_s")
        active_j = 60_000 * (0.70155 * minutes["h_g"] + 0.7667 * minutes["v_g"])
        kcal = 1.1 * (active_j + resting_j_per_min(MAN, "chen")) / 4184
        parts.append(minutes.assign(person=f"P{seed}", mass=70, **{"EE (kcal/min)": kcal}))
    pd.concat(parts).to_csv(tmp_path / "long.csv", index=False)
    return tmp_path / "long.csv"


def test_a_known_error_is_reported_in_every_row(cli, long_table, man_flags):
    flags = ("--model", "chen-linear", "--csv", "-", *man_flags)
    table = table_of(cli("validate", long_table, *flags)).set_index("scope")
    assert {"overall", "sedentary", "high", "within people", "person P2"} <= set(table.index)
    assert table[["ard_pct", "total_pct"]].to_numpy() == pytest.approx(100 / 1.1 - 100, abs=0.1)


@pytest.mark.slow
def test_food_is_added_only_to_models_that_leave_it_out(cli, long_table, man_flags):
    flags = ("--model", "chen-linear,van-hees", "--pairs", "-", *man_flags)
    fasted, fed = (
        table_of(cli("validate", long_table, *flags, *more)).groupby("model")["estimated_w"].sum()
        for more in ((), ("--fed",))
    )
    assert (fed / fasted).to_dict() == pytest.approx({"chen-linear": 1, "van-hees": 1 / 0.9})


@pytest.mark.slow
def test_a_model_never_runs_on_a_made_up_body(cli, long_table):
    refused = cli("validate", long_table, "--model", "chen-linear")
    assert (refused.status, "needs the age of P0" in refused.err) == (2, True)
    per_kg = cli("validate", long_table, "--model", "van-hees")
    assert (per_kg.status, "resting energy is taken to be 1 MET" in per_kg.err) == (0, True)


def test_a_file_judged_on_its_own_data_says_so(cli, long_table, tmp_path):
    assert cli("fit", long_table, "--out", tmp_path / "m.json").status == 0
    result = cli("validate", long_table, "--model", tmp_path / "m.json")
    assert "flatters" in result.err
    assert "on recordings that it was fitted to" in result.out


def test_rows_without_times_ask_for_their_length(cli, long_table):
    pd.read_csv(long_table).drop(columns=["elapsed_s", "seconds"]).to_csv(long_table, index=False)
    assert "--row-seconds" in cli("validate", long_table, "--fit").err
    table = table_of(cli("validate", long_table, "--fit", "--row-seconds", 60, "--csv", "-"))
    assert table["n"][0] == 90
