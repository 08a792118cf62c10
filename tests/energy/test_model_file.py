"""Reading, checking and writing model files."""

import contextlib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from belt.energy import brage
from belt.energy.models import MODELS
from belt.energy.wearer import Wearer
from joulebelt.energy import model_file
from joulebelt.energy.estimate import estimate
from joulebelt.errors import InputError

GOLDEN = Path(__file__).with_name("golden") / "model-version-1.json"
WALK = pd.DataFrame({"seconds": [60], "activity": "walking", "mi_g": 0.25})
BRAGE = {"form": "brage", **brage.PUBLISHED["brage"]}
FOREIGN = {"form": "curve", "signal": "foreign", "column": "ACC", "linear": 1000}


@pytest.mark.parametrize(("sex", "j_per_kg"), [("m", 170), ("f", 120)])
def test_a_version_1_file_keeps_its_meaning(sex, j_per_kg):
    table = estimate(WALK, Wearer(sex, 30, 175, 70), GOLDEN)
    assert table["active_kcal"].item() * 4184 == pytest.approx(70 * j_per_kg)


@pytest.mark.parametrize(("record", "rest_j"), [({}, 5405), ({"resting": "mifflin"}, 4791)])
def test_a_fit_keeps_the_resting_equation_that_it_was_made_above(tmp_path, man, record, rest_j):
    model_file.save(model_file.load(GOLDEN) | {"fit": record}, tmp_path / "own.json")
    row = estimate(WALK, man, tmp_path / "own.json").iloc[0]
    assert (row["total_kcal"] - row["active_kcal"]) * 4184 == pytest.approx(rest_j)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_model_comes_back_even_through_an_editor(tmp_path, encoding):
    model, path = model_file.load(GOLDEN) | {"name": "Åse"}, tmp_path / "own.json"
    model_file.save(model, path)
    path.write_text(path.read_text(), encoding)
    assert model_file.resolve(str(path)) == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*upgrade"),
        ("joulebelt-model", "other", "not a model file"),
        ("]}]\n }\n}", "", "not valid JSON at line 11"),
        ('"walking": [{', '"walkng": [{', "has no 'walkng'"),
        ('"age": 2', '"weight": 2', "'walking' is not valid"),
        ("[400, 20]", "[NaN, 20]", "'walking' is not valid"),
        ("[400, 20]", "[400]", "'walking' is not valid"),
        ("[0, 30]", '"lean"', "'when' is not valid"),
        ('"lines"', '"os"', "form must be"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "model.json"
    path.write_text(GOLDEN.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        model_file.load(path)


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["mass", "foreign"]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["mass", "when", "form"]), inner)
    ),
    max_leaves=5,
)


@given(st.sampled_from([*BRAGE, "subgroups", "studied", "signal", "resting_hr"]), json_values)
def test_any_content_is_refused_or_gives_a_real_energy(key, value):
    table = pd.DataFrame({"seconds": [60], "counts_v": 3000, "hr_bpm": 90})
    with contextlib.suppress(InputError):
        result = estimate(table, Wearer("m", 30, 175, 70, 50), BRAGE | {key: value})
        assert result["active_kcal"].item() >= 0


def test_a_misspelt_name_gets_the_right_one():
    with pytest.raises(InputError, match="is it van-hees"):
        model_file.resolve("vanhees")


def test_a_board_gets_only_what_it_can_use():
    assert set(model_file.for_device(GOLDEN)).isdisjoint({"about", "studied"})
    with pytest.raises(InputError, match="column ACC"):
        model_file.for_device(FOREIGN)


def test_another_devices_signal_is_read_as_it_is(man):
    table = estimate(pd.DataFrame({"seconds": [30], "ACC": 0.0012}), man, FOREIGN)
    assert table["active_kcal"].item() * 4184 == pytest.approx(42)


def test_every_model_is_described_and_only_chens_hold_the_effect_of_food():
    assert len({model_file.describe(name) for name in (*MODELS, "a lost file")}) == len(MODELS)
    assert [name for name in MODELS if model_file.includes_food(name)] == [
        "chen-linear",
        "chen-nonlinear",
    ]
    assert model_file.includes_food({"form": "chen", "a": 1, "b": 1})
