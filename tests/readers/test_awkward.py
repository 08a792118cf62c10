"""Each of the public folder's small files that went wrong, with its right result."""

import io

import pandas as pd
import pytest

from joulebelt.readers.calorimetry import read_calorimetry
from joulebelt.readers.epochs import holds_epochs, read_epochs
from joulebelt.readers.heart import read_heart_rate
from joulebelt.readers.traces import read_trace
from joulebelt.readers.wearers import read_wearers

WOMAN = ["--sex", "f", "--age", "34", "--height", "168", "--mass", "61"]


@pytest.fixture(autouse=True)
def _in_the_folder(data, monkeypatch):
    monkeypatch.chdir(data / "awkward")


def table(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def test_a_day_of_zero_counts_is_not_worn(cli):
    words = ("estimate", "counts_unworn.csv", *WOMAN, "--model", "freedson", "--days")
    assert table(cli(*words, "--csv", "-"))["not_worn_min"].tolist() == [1320]


def test_counts_follow_summer_time(cli):
    words = ("estimate", "counts_dst.csv", *WOMAN, "--model", "freedson", "--days", "--csv", "-")
    days = table(cli(*words, "--timezone", "Europe/Oslo"))
    assert days[["date", "worn_min", "steps"]].to_numpy().tolist() == [
        ["2024-03-31", 1380, 0],
        ["2024-04-01", 60, 6000],
    ]


@pytest.mark.parametrize(
    ("words", "steps", "warning"),
    [
        (["wrist.gt3x"], 38, "worn at the wrist"),
        (["activpal.csv"], 114, "worn at the thigh"),
        (["activpal.csv", "--units", "261.5"], 114, "--units is not used"),
        (["physics_toolbox.csv"], 38, ""),
        (["actilife_zeros.csv"], 38, "line 312 starts a streak of zeros"),
    ],
)
def test_a_trace_gives_its_steps(words, steps, warning, cli):
    result = cli("replay", *words, *WOMAN, "--csv", "-")
    assert table(result)["steps"].sum() == steps
    assert warning in result.err
    assert not holds_epochs(words[0])


def test_a_geneactiv_csv_has_its_own_zone_and_site():
    trace = read_trace("geneactiv_zone.csv", zone="UTC")
    assert (trace.start.isoformat(), trace.site) == ("2024-01-15T10:00:00+01:00", "waist")


def test_movesense_packets_are_samples(on_grid):
    trace = read_trace("movesense.json")
    assert (trace.rate_hz, len(on_grid(trace))) == (52, 260)


@pytest.mark.parametrize(
    ("file", "column", "total"),
    [
        ("counts_activity_header.csv", "counts_v", 30_000),
        ("counts_cycle_period.csv", "counts_v", 30_000),
        ("biobank_epochs.csv", "enmo_g", 1),
        ("enmo_trunc.csv", "enmo_g", 1),
    ],
)
def test_epochs_are_ten_dated_minutes(file, column, total, caplog):
    epochs = read_epochs(file)
    assert epochs["seconds"].tolist() == [60] * 10
    assert epochs["time"].notna().all()
    assert epochs[column].sum() == pytest.approx(total)
    assert not caplog.text
    assert holds_epochs(file)


@pytest.mark.parametrize(
    ("file", "count", "last_s", "is_dated"),
    [
        ("hr_messages.fit", 241, 120, True),
        ("hr_no_clock.fit", 24, 115, False),
        ("polar.hrm", 24, 115, True),
    ],
)
def test_heart_rate_is_120_for_two_minutes(file, count, last_s, is_dated):
    beats = read_heart_rate(file, zone="UTC")
    assert beats["hr_bpm"].tolist() == [120] * count
    assert beats["elapsed_s"].iloc[-1] == last_s
    assert beats["time"][0] == pd.Timestamp("2024-05-06T09:00Z") or not is_dated
    assert beats["time"].notna().any() == is_dated


@pytest.mark.parametrize(
    ("file", "rows", "vo2_l_min"),
    [("parvo_events.csv", 48, 1.698), ("cortex.xml", 24, 0.878), ("zan.dat", 24, 0.878)],
)
def test_a_carts_export_gives_its_breaths(file, rows, vo2_l_min, caplog):
    breaths = read_calorimetry(file)
    assert (len(breaths), round(breaths["vo2_l_min"].mean(), 3)) == (rows, vo2_l_min)
    assert not caplog.text


def test_labels_without_colons_give_the_wearer():
    body = read_calorimetry("cosmed_title.xlsx").attrs["body"]
    assert body == {"sex": "f", "age_years": 34, "height_cm": 168, "mass_kg": 61}


def test_a_bare_mass_beside_feet_is_asked_about(cli):
    result = cli("replay", "--wearers", "wearers_pounds.csv")
    assert result.status == 2
    assert "98lb or 98kg" in result.err


@pytest.mark.parametrize(
    ("file", "height_cm"), [("wearers_feet.csv", 182.88), ("wearers_two_sheets.xlsx", 168)]
)
def test_the_wearers_height_is_found(file, height_cm):
    assert [row.wearer.height_cm for row in read_wearers(file)] == [height_cm]
