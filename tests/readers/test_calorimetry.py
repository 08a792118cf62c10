import datetime

import openpyxl
import pandas as pd
import pytest

from joulebelt.errors import InputError
from joulebelt.readers.calorimetry import read_calorimetry

WEIR_W = (3.94 * 1.2 + 1.11 * 1.0) * 4184 / 60
OXYGEN_W = 1.2 * 20350 / 60


def table(header, cells, times=("0", "30", "60")):
    return "\n".join([header, *(f"{time};{cells}" for time in times)])


@pytest.mark.parametrize(
    ("header", "cells", "watts"),
    [
        ("time;VO2 (L/min);VCO2 (L/min)", "1.2;1.0", WEIR_W),
        ("t;V'O2;V'CO2\ns;ml/min;ml/min", "1200;1000", WEIR_W),
        ("TIME;VO2/kg;VO2;VCO2\n;STPD;STPD;STPD\nsec;ml/kg/m;L/min;L/min\n---;---;---;---",
         "99;1,2;1,0", WEIR_W),
        ("time;V̇O₂ [mL·kg⁻¹·min⁻¹]", "15", OXYGEN_W),
        ("t;VO2;VCO2;P;Q;R\ns;l/min;l/min;torr;dyn;ratio", "1.2;1.0;9;9;9", WEIR_W),
        ("time;VO2/kg", "15", OXYGEN_W),
        ("time_s;vo2_ml_min;Watts", "1.200,0;150", OXYGEN_W),
        ("time;VO2;VCO2", "1200;0", OXYGEN_W),
        ("time;VO2", "1,2", OXYGEN_W),
        ("time;watts", "400", 400),
        ("time (s);metabolics (W);Power (W)", "400;100", 400),
        ("time;EE (W/kg)", "5", 400),
        ("time;kcal_per_min", "6", 418.4),
        ("time;EE", "6 kcal/min", 418.4),
        ("time;kcal", "3", 418.4),
        ("time;Energy (kJ/min)", "24", 400),
        ("time;METs", "4", 4 * 0.0035 * 80 * 20350 / 60),
    ],
)  # fmt: skip
def test_every_unit_becomes_watts(header, cells, watts, save):
    frame = read_calorimetry(save(table(header, cells)), mass_kg=80)
    assert frame["elapsed_s"].tolist() == [0, 30, 60]
    assert frame["watts"].tolist() == pytest.approx([watts] * 3)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("t", ("00:00:00,0", "00:00:30,0", "00:01:00,0")),
        ("t", ("0:00", "0:30", "1:00")),
        ("Time (min)", ("0", "0.5", "1")),
        ("time", ("2024-03-14 08:01:00", "2024-03-14 08:00:00", "2024-03-14 08:00:30")),
    ],
)
def test_every_time_becomes_seconds(header, times, save):
    frame = read_calorimetry(save(table(f"{header};watts", "400", times)))
    assert frame["elapsed_s"].tolist() == [0, 30, 60]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("time;VO2", "3.4", "vo2=VO2:l/min"),
        ("time;VO2 (l/min)", "1200", "unlike any person"),
        ("time;VO2 (ml/kg/min)", "15", "--mass"),
        ("time;VO2 (l/min);VCO2 (l/min)", "1.2;1000", "far from VO2"),
        ("time;energy", "6", "energy=energy:kcal/min"),
        ("time;VE", "30", "no VO2 or energy"),
        ("VE;VO2", "1200", "calorimetry_time=NAME"),
    ],
)
def test_a_doubtful_table_is_refused(header, cells, message, save):
    with pytest.raises(InputError, match=message):
        read_calorimetry(save(table(header, cells)))


def test_the_unit_can_be_given(save):
    frame = read_calorimetry(save(table("time;VO2", "3.4")), columns={"vo2": "VO2:l/min"})
    assert frame["vo2_l_min"].tolist() == [3.4] * 3


def test_a_running_total_is_not_taken_for_each_rows_energy(save):
    with pytest.raises(InputError, match="running total"):
        read_calorimetry(save("time,kcal\n" + "".join(f"{60 * i},{i + 1}\n" for i in range(20))))


def test_notes_beside_a_carts_table_give_the_start_and_the_body(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", 1])
    sheet = book.create_sheet()
    sheet.append(["ID code:", 12, "Test date:", datetime.datetime(2024, 3, 4), "t", "VO2/Kg", "HR"])
    sheet.append(["Sex:", "F", "Test time:", datetime.time(9, 30), "hh:mm:ss", "ml/min/Kg", "bpm"])
    sheet.append(["Weight (Kg):", 80])
    for second in range(2, 40, 2):
        sheet.append([None] * 4 + [datetime.time(0, 0, second), 15 * (second != 4), 90])
    book.save(tmp_path / "cart.xlsx")
    frame = read_calorimetry(tmp_path / "cart.xlsx", zone="+01:00")
    assert frame.attrs["body"] == {"sex": "f", "mass_kg": 80}
    assert frame.iloc[1].tolist() == [pd.Timestamp("2024-03-04T08:30:06Z"), 6, OXYGEN_W, 1.2, 90]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "count", "first"),
    [
        ("cosmed-breaths.xlsx", 754, [2, 0.380, 0.301]),
        ("cortex-breaths.xlsx", 790, [4.8, 0.298, 0.248]),
    ],
)
def test_real_carts(file, count, first, data):
    frame = read_calorimetry(data / "files" / file)
    assert len(frame) == count
    assert frame.loc[0, ["elapsed_s", "vo2_l_min", "vco2_l_min"]].tolist() == pytest.approx(
        first, abs=0.001
    )
