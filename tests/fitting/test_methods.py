"""Known coefficients come back from noisy synthetic people, and degenerate data is refused."""

import numpy as np
import pandas as pd
import pytest

from belt.energy.coefficient import for_subgroup, value, values
from belt.energy.wearer import Wearer
from joulebelt.errors import InputError
from joulebelt.fitting.methods import fit
from joulebelt.fitting.options import Options
from joulebelt.fitting.regression import on_body
from tests.fitting import synthetic
from tests.fitting.synthetic import bodies, by_class, chen_j_per_min, mixed_minutes, pairs

VAN_HEES = {
    "lying": (1000, 5),
    "sitting": (400, 15),
    "standing": (600, 10),
    "walking": (800, 30),
    "running": (500, 200),
}
GAITS = ("walking", "running")
CHOI_J = 6 * 4184  # J/min in one kcal per 10 s


def group_of(wearers, energy, **minutes):
    tables = [mixed_minutes(seed, **minutes) for seed in range(len(wearers))]
    return [
        pairs(table, energy(table, wearer), wearer, f"P{seed}", seed=seed)
        for seed, (table, wearer) in enumerate(zip(tables, wearers, strict=True))
    ]


def one(energy, **minutes):
    return group_of([synthetic.MAN], lambda table, _: energy(table), **minutes)


@pytest.mark.parametrize("criterion", ["rmse", "see"])
def test_chens_simplex_recovers_gains_and_powers(criterion):
    model = fit("chen-nonlinear", one(chen_j_per_min, stages=480), Options(criterion=criterion))
    assert [model[key] for key in ("a", "b", "p1", "p2")] == pytest.approx(
        [1.7, 2.7, 0.35, 0.7], rel=0.1
    )


def test_chens_see_is_blind_to_a_wrong_resting_energy_and_rmse_is_not():
    group = one(lambda table: chen_j_per_min(table, 0.7, 0.8, 1, 1) + 5000)
    by_see, by_rmse = (fit("chen-linear", group, Options(criterion=c)) for c in ("see", "rmse"))
    assert (by_see["a"], by_see["b"]) == pytest.approx((0.7, 0.8), rel=0.03)
    assert by_rmse["a"] + by_rmse["b"] > 1.6


def test_chens_smoothing_is_fitted_as_the_board_applies_it():
    def energy(table):
        smoothed = table[["h_g", "v_g"]].rolling(3, min_periods=1).mean()
        return chen_j_per_min(smoothed, 0.7, 0.8, 1, 1)

    model = fit("chen-linear", one(energy), Options(smooth=True))
    assert (model["a"], model["b"], model["smooth"]) == (
        pytest.approx(0.7, 0.03),
        pytest.approx(0.8, 0.03),
        True,
    )


def test_van_hees_lines_are_recovered():
    model = fit(
        "van-hees", one(lambda table: 70 * by_class(table, VAN_HEES), stages=100), Options()
    )
    assert model["mass_exponent"] == 1
    for kind, (slope, intercept) in VAN_HEES.items():
        assert model[kind] == [
            pytest.approx(slope, rel=0.08),
            pytest.approx(intercept, rel=0.08, abs=3),
        ]


def test_a_posture_without_data_keeps_its_published_line():
    group = one(lambda table: 70 * by_class(table, VAN_HEES), kinds=("walking", "sitting"))
    model = fit("van-hees-sqrt", group, Options())
    assert model["lying"] == pytest.approx([1085 * 70**0.5, 0], rel=1e-4)
    assert "running" not in model
    assert "too little running: it is charged by the walking line" in model["fit"]["notes"]


def test_chois_lines_are_recovered():
    lines = {"walking": (0.17, 0.02), "running": (0.12, 0.4)}
    model = fit("choi", one(lambda t: CHOI_J * by_class(t, lines, 10), kinds=GAITS), Options())
    assert model["walking"] == [pytest.approx(0.17, rel=0.03), pytest.approx(0.02, abs=0.015)]
    assert model["running"] == [pytest.approx(0.12, rel=0.06), pytest.approx(0.4, abs=0.06)]


@pytest.mark.parametrize("exponent", [0.5, pytest.param(1.1, marks=pytest.mark.soak)])
def test_the_mass_exponent_is_found(exponent):
    def energy(table, wearer):
        return 70 * by_class(table, VAN_HEES) * (wearer.mass_kg / 70) ** exponent

    model = fit("van-hees", group_of(bodies(6), energy, stages=25), Options())
    assert model["mass_exponent"] == pytest.approx(exponent, abs=0.051)


@pytest.mark.slow
def test_stepwise_finds_the_traits_of_chens_coefficients():
    def truth(wearer):
        return 0.006 * wearer.mass_kg + 0.3, 0.5 + 0.3 * (wearer.sex == "m")

    group = group_of(bodies(12), lambda table, wearer: chen_j_per_min(table, *truth(wearer), 1, 1))
    model = fit("chen-linear", group, Options())
    assert (model["a"]["mass"], model["b"]["male"]) == pytest.approx((0.006, 0.3), rel=0.1)
    for stranger in bodies(4, seed=9):
        assert values([model["a"], model["b"]], stranger) == pytest.approx(
            truth(stranger), rel=0.04
        )


def test_stepwise_leaves_out_traits_that_do_not_matter():
    rng = np.random.default_rng(0)
    traits = pd.DataFrame(rng.normal(70, 10, (60, 3)), columns=["age", "height", "mass"])
    found = on_body(traits, 0.1 * traits["mass"].to_numpy() + rng.normal(0, 0.1, 60), True)
    assert set(found) == {"const", "mass"}
    assert on_body(traits, np.full(60, 2.0), True) == 2


def _choi_energy(table, wearer):
    walking = 0.0024 * wearer.mass_kg * (1 if wearer.sex == "m" else 0.7)
    return CHOI_J * by_class(table, {"walking": (walking, 0.02), "running": (0.12, 0.4)}, 10)


@pytest.mark.slow
def test_chois_subgroups_beat_the_pooled_regression_where_the_sexes_differ():
    group = group_of(bodies(16), _choi_energy, kinds=GAITS, stages=16)
    model = fit("choi", group, Options(subgroups=("sex",)))
    assert set(model["walking"][0]) == {"const", "male", "age", "height", "mass"}
    woman = Wearer("f", 40, 170, 105)
    pooled, own = (value(m["walking"][0], woman) for m in (model, for_subgroup(model, woman)))
    assert own == pytest.approx(0.0024 * 105 * 0.7, rel=0.03)
    assert pooled != pytest.approx(0.0024 * 105 * 0.7, rel=0.03)


def test_the_curve_recovers_the_previous_minute():
    def energy(table):
        mi_g = table["mi_g"].to_numpy()
        return 70 * (300 * mi_g + 150 * mi_g**0.5 + 120 * np.r_[0, mi_g[:-1]] ** 0.5)

    model = fit("movement", one(energy, stages=400, stage_min=1), Options())
    found = [model[key] for key in ("linear", "sqrt", "previous_sqrt")]
    assert found == pytest.approx([300, 150, 120], rel=0.08)


def test_the_curve_charges_a_fidget_next_to_nothing_even_if_fitted_to_walking_only():
    group = one(lambda table: 70 * (200 + 300 * table["mi_g"].to_numpy()), kinds=("walking",))
    assert fit("movement", group, Options())["const"] == 0
    assert fit("linear", group, Options())["const"] == pytest.approx(200, rel=0.03)


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("movement", lambda t: t[:6], "needs 10 minutes .* there are 6"),
        ("movement", lambda t: t.assign(mi_g=0.25), "only one level"),
        ("movement", lambda t: t.assign(mi_g=0.002), "zero or missing"),
        ("movement", lambda t: t.assign(mi_g=1.2 - t["mi_g"]), "does not rise"),
        ("chen-nonlinear", lambda t: t.assign(h_g=t["v_g"] * 0.7), "cannot tell apart"),
        ("chen-linear", lambda t: t.drop(columns="h_g"), "needs h_g"),
        ("choi", lambda t: t.assign(activity="sitting"), "minutes of walking"),
        ("van-hees", lambda t: t.assign(mi_g=0.3, activity="walking"), "one walking speed"),
        ("branched", lambda t: t, "minutes with heart rate"),
    ],
)
def test_degenerate_data_is_refused_with_what_is_missing(name, change, complaint):
    minutes = mixed_minutes()
    with pytest.raises(InputError, match=complaint):
        fit(name, [pairs(change(minutes), chen_j_per_min(minutes))], Options())


def test_too_few_people_for_a_regression_on_the_body():
    group = group_of(bodies(3), lambda table, _: chen_j_per_min(table), stages=10)
    with pytest.raises(InputError, match="needs 5 people, and there are 3"):
        fit("chen-linear", group, Options())
    assert fit("chen-nonlinear", group, Options(regress="none"))["p2"] == pytest.approx(
        0.7, rel=0.1
    )
