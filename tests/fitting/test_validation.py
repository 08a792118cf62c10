from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from joulebelt.accuracy import beltrame
from joulebelt.fitting import validation
from joulebelt.fitting.align import synchronised
from joulebelt.fitting.options import Options
from joulebelt.fitting.validation import BETWEEN, OVERALL, WITHIN, Validation
from tests.fitting.synthetic import bodies, chen_j_per_min, mixed_minutes, person


@pytest.mark.slow
def test_a_held_out_persons_calorimetry_reaches_neither_their_estimate_nor_their_lag():
    def someone(seed, wearer, scale=1, delay_s=21):
        minutes = mixed_minutes(seed, stages=10)
        energy = scale * chen_j_per_min(minutes)
        return synchronised(person(minutes, energy, wearer, f"P{seed}", delay_s=delay_s))

    def judged(people):
        group = validation.pair_for_fit("linear", people, Options())
        return validation.left_out("linear", group, Options()).epochs.set_index("person")

    people = [someone(*pair) for pair in enumerate(bodies(4))]
    changed = someone(0, people[0].wearer, scale=2, delay_s=75)
    before, after = judged(people), judged([changed, *people[1:]])
    same = before.loc["P0"].merge(after.loc["P0"], on="elapsed_s")
    assert len(same) >= 28
    assert list(same["estimated_w_x"]) == list(same["estimated_w_y"])
    assert after.loc["P1", "estimated_w"].sum() > 1.1 * before.loc["P1", "estimated_w"].sum()
    own_lag_ignored = judged([replace(changed, lag_s=0), *people[1:]])
    pd.testing.assert_frame_equal(own_lag_ignored.loc["P0"], after.loc["P0"])


def test_a_constant_error_for_each_person_shows_between_people_and_not_within():
    measured_w = np.tile([100.0, 200, 300], 3)
    epochs = pd.DataFrame(
        {
            "person": np.repeat(list("abc"), 3),
            "mass_kg": 50,
            "band": ["sedentary", "light", "light"] * 3,
            "measured_w": measured_w,
            "estimated_w": measured_w + np.repeat([-20, 0, 20], 3),
        }
    )
    table = Validation("m", "", epochs, []).statistics("W")
    assert list(table.loc[WITHIN, ["see", "r"]]) == pytest.approx([0, 1])
    assert list(table.loc[BETWEEN, ["see", "mape_pct"]]) == pytest.approx([20, 20 / 3])
    assert list(table.loc[["sedentary", "light"], "n"]) == [3, 6]
    assert "high" not in table.index
    assert Validation("m", "", epochs, []).statistics("W/kg").loc[OVERALL, "measured"] == 4


@pytest.mark.slow
@pytest.mark.usefixtures("data")
def test_beltrame_with_each_person_left_out():
    tables = {name: found.statistics() for name, found in beltrame.validations().items()}
    rmse = {name: table.loc[OVERALL, "rmse"] for name, table in tables.items()}
    total_pct = {name: table.loc[BETWEEN, "mape_pct"] for name, table in tables.items()}
    assert {table.loc[OVERALL, "n"] for table in tables.values()} == {1052}
    assert (round(rmse["linear"], 2), round(total_pct["linear"], 1)) == (0.81, 6.2)
    assert rmse["movement"] <= 0.68
    assert total_pct["movement"] <= 6.3
    assert rmse["branched"] <= 0.60 < min(rmse["movement"], rmse["heart-rate"])
