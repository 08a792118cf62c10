import numpy as np
import pytest

from belt.energy.coefficient import value
from joulebelt.errors import InputError
from joulebelt.fitting import branches, heart
from joulebelt.fitting.methods import fit
from joulebelt.fitting.options import Options
from tests.fitting.synthetic import MAN, bodies, branched_day, pairs, treadmill

LINES = {"form": "brage", "line": [0.06, 40], "flex": 500, "hr": [0.02, 5]}
P = (0.9, 0.4, 0.25, 0.05)


def beats_at(j_per_kg_min):
    return (np.sqrt(25 + 0.08 * j_per_kg_min) - 5) / 0.04


def true_tree(wearer):
    return 35, 0.4 * wearer.resting_hr_bpm + 50, 70 - wearer.resting_hr_bpm, P


def days(count, tree=true_tree, scale=lambda seed: 1):
    group = []
    for seed, wearer in enumerate(bodies(count)):
        minutes, energy = branched_day(wearer, tree(wearer), seed)
        group.append(pairs(minutes, energy * scale(seed), wearer, seed=seed, calibration=LINES))
    return group


@pytest.mark.parametrize("columns", [[], ["activity"]])
def test_the_treadmill_calibration_is_recovered_with_or_without_classes(columns):
    minutes, energy = treadmill()
    group = [pairs(minutes.drop(columns=columns), energy, noise=0.05, tau_s=25)]
    model = fit("brage-a-priori", group, Options())
    assert model["line"] == [
        pytest.approx(0.06, rel=0.03),
        pytest.approx(40, abs=6),
    ]  # the plateau is left out
    assert model["flex"] == pytest.approx(500, rel=0.02)
    assert model["hr"] == [pytest.approx(0.02, rel=0.1), pytest.approx(5, rel=0.04)]
    assert model["z"] == pytest.approx(10 + beats_at(100) / 2, abs=0.6)
    assert model["y"] == pytest.approx((beats_at(310) + beats_at(490)) / 2, abs=1)
    assert (model["x"], model["p"]) == (5, [1, 0.5, 0.5, 0])


def test_flex_heart_rate_charges_nothing_below_its_threshold():
    group = [pairs(*treadmill(), noise=0.02)]
    model = fit("brage-flex-hr", group, Options())
    estimated = group[0].response_per_kg(model)
    below = heart.beats(group[0]) <= model["z"]
    assert model["z"] == pytest.approx(10 + beats_at(100) / 2, abs=0.6)
    assert list(estimated == 0) == list(below)
    assert estimated[10:] == pytest.approx(group[0].active_j_per_kg_min[10:], rel=0.05)


def test_the_unbranched_plane_fits_the_slow_stages():
    group = [pairs(*treadmill(), noise=0.02)]
    estimated = group[0].response_per_kg(fit("brage-unbranched", group, Options()))
    assert estimated[5:30] == pytest.approx(group[0].active_j_per_kg_min[5:30], rel=0.06)


def test_one_treadmill_test_gets_the_papers_individual_tree_or_a_given_one():
    group = [pairs(*treadmill())]
    model = fit("brage", group, Options())
    assert (model["x"], value(model["y"], MAN), model["p"]) == (4, 67, [0.61, 0.32, 0.18, 0])
    tree = {"x": 20, "y": 60, "z": 15, "p": list(P)}
    assert fit("brage", group, Options(tree=tree)) | tree == model | tree | {"fit": {"notes": []}}


def test_a_calibration_names_the_stage_that_it_lacks():
    minutes, energy = treadmill()
    with pytest.raises(InputError, match="lacks running"):
        fit("brage-a-priori", [pairs(minutes[:20], energy[:20])], Options())
    with pytest.raises(InputError, match="steady epochs"):
        fit("brage-counts", [pairs(*branched_day(MAN, true_tree(MAN)))], Options())


def test_the_search_recovers_thresholds_and_weights():
    group = days(8)
    model = fit("brage", group, Options())
    assert model["x"] == 35
    assert model["p"] == pytest.approx(P, abs=0.021)
    for wearer in bodies(8):
        assert [value(model[key], wearer) for key in "yz"] == pytest.approx(
            true_tree(wearer)[1:3], abs=1
        )


def test_the_search_reports_the_error_that_the_firmware_makes():
    group = days(3)
    tree, error = branches.search([heart.minutes(p, LINES) for p in group], [20], Options())
    errors = np.concatenate(
        [p.response_per_kg(LINES | tree) - p.active_j_per_kg_min for p in group]
    )
    assert error == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.01)


@pytest.mark.slow
def test_the_search_keeps_to_the_papers_limits_when_the_truth_is_outside():
    model = fit("brage", days(6, lambda _: (200, 15, 50, (0.1, 0.3, 0.6, 1))), Options())
    assert 0 <= model["x"] <= 60
    assert 1 >= model["p"][0] >= model["p"][1] >= model["p"][2] >= model["p"][3] >= 0
    for wearer in bodies(6):
        assert 24 <= round(value(model["y"], wearer), 3) <= 105
        assert 5.5 <= round(value(model["z"], wearer), 3) <= 34


def test_trimming_disregards_a_person_whose_calorimetry_is_wrong():
    group = days(6, scale=lambda seed: 2.2 if seed == 0 else 1)
    assert fit("brage", group, Options(trim=True))["p"] == pytest.approx(P, abs=0.021)
    assert fit("brage", group, Options())["p"] != pytest.approx(P, abs=0.05)


@pytest.mark.slow
def test_the_search_on_totals_matches_each_persons_total_and_needs_ten_people():
    group = days(10)
    model = fit("brage", group, Options(criterion="total"))
    totals = [p.response(model).sum() / p.active_j_per_min.sum() for p in group]
    assert totals == pytest.approx(np.ones(10), abs=0.015)
    with pytest.raises(InputError, match="needs 10 people"):
        fit("brage", group[:9], Options(criterion="total"))


def test_box_usage_counts_each_side_of_each_threshold():
    minutes, energy = treadmill()
    minutes = minutes[:10].assign(
        counts_v=[36, 36, 36, 35, 35, 35, 0, 0, 0, 0],
        hr_bpm=[121, 120, 120, 61, 61, 61, 60, 60, 60, 60],
    )
    assert heart.box_usage([(pairs(minutes, energy[:10]), "brage")]) == (
        "epochs in boxes 1 to 4: 1 (10%), 2 (20%), 3 (30%), 4 (40%); heart rate's share 25%"
    )
