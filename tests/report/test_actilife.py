import pandas as pd
import pytest

from joulebelt.outcomes.days import people
from joulebelt.report.actilife import write_actilife

AXES = ["Axis1", "Axis2", "Axis3"]


def exported(recording, path):
    write_actilife(*people([recording]), path)
    return pd.read_csv(path, skiprows=10)[AXES].values.tolist()


@pytest.mark.parametrize("order", ["yxz", "xyz", "zxy"])
def test_the_upright_axis_is_first_and_the_others_follow(record, tmp_path, order):
    recording = record("2026-02-03 08:00", ("walk", 2))
    rows = [[3000, 2400, 3200], [3000, 3000, 2646]]  # in the second, two axes tie
    recording.epochs[[f"counts_{axis}" for axis in order]] = rows
    assert exported(recording, tmp_path / "counts.csv") == rows


def test_epochs_without_axes_keep_their_magnitude_and_say_so(record, tmp_path, caplog):
    recording = record("2026-02-03 08:00", ("walk", 2))
    recording.epochs.loc[1, ["counts_x", "counts_y", "counts_z"]] = [2400, 3000, 3200]
    assert exported(recording, tmp_path / "counts.csv") == [[3000, 4000, 0], [3000, 2400, 3200]]
    assert "counts for each axis are missing in 1 epoch, so" in caplog.text
