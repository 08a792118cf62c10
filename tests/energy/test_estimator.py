"""The firmware's `Estimator`, which applies a model to one epoch after another."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from belt.energy.estimator import Estimator
from belt.energy.models import MODELS
from belt.energy.wearer import Wearer
from joulebelt.accuracy.datasets import load_trace
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features
from joulebelt.errors import InputError
from joulebelt.paths import BELT_DIR
from joulebelt.sim.process import require_micropython
from joulebelt.table import to_epochs
from joulebelt.trace import Trace

WEARER = Wearer("f", 30, 170, 65, 55)
CURVE = {"form": "curve", "const": 20, "linear": 300, "sqrt": 100, "previous_sqrt": 50}
EVERY_MODEL = pytest.mark.parametrize("model", [*MODELS, CURVE], ids=[*MODELS, "curve"])


@pytest.fixture(scope="module")
def tables(data):
    """Real stop-and-go movement at each epoch length, with a made-up pulse."""
    files = [f"mobgap/{who}-test11-trial1.csv.gz" for who in ("ha001", "ha002", "ms001")]
    run = load_trace("adept/hip-run.csv.gz")[0][:90000, [1, 0, 2]] * [-1, 1, 1]
    trace = Trace.from_array(np.concatenate([*(load_trace(f)[0] for f in files), run]), 100)
    tables = {epoch_s: features(trace, epoch_s) for epoch_s in (1, 10, 30, 60)}
    return {s: t.assign(hr_bpm=70 + t["elapsed_s"] // 60 * 4.0) for s, t in tables.items()}


@pytest.mark.slow
@EVERY_MODEL
def test_totals_do_not_depend_on_the_epoch_length(tables, model):
    lengths_s = (1, 10) if model == "crouter" else tables
    by_length = [estimate(tables[length_s], WEARER, model) for length_s in lengths_s]
    # As in ActiLife, counts_vm is the length of an epoch's sums, which short epochs make larger.
    # Ohkawara chooses a line every 10 s, which longer epochs cannot follow.
    tolerance = 0.03 if model in ("freedson-vm3", "ohkawara") else 0.01
    for column in ("active_kcal", "total_kcal"):
        totals = [table[column].sum() for table in by_length]
        assert totals == pytest.approx([totals[-1]] * len(totals), rel=tolerance)
    assert by_length[0]["active_kcal"].min() >= 0


@EVERY_MODEL
def test_a_partial_epoch_is_charged_for_its_real_seconds(joules, model):
    epoch_s = 10 if model == "crouter" else 60
    seconds = np.array([1, 1, 0.8, 0.6] if model == "crouter" else [1, 1, 0.25, 0.125]) * epoch_s
    signals = dict.fromkeys(("mi_g", "v_g", "h_g", "enmo_g", "f_g", "u_g"), 0.3)
    signals["counts_v"] = signals["counts_vm"] = list(50 * seconds)
    signals |= {"epoch_s": epoch_s, "activity": "walking"}
    result = joules(model, WEARER, seconds=list(seconds), **signals)
    for energy in (result.active, result.resting):
        assert energy[1:] / seconds[1:] == pytest.approx([energy[1] / epoch_s] * 3, rel=0.004)
    assert result.active[1] > 80 * epoch_s


@EVERY_MODEL
def test_noise_and_a_sensor_offset_are_not_movement(model):
    noise = np.random.default_rng(0).normal([0.1, 0.1, 1.15], 0.009, (18000, 3))
    table = estimate(features(Trace.from_array(noise, 100), 10), WEARER, model)
    assert table["mi_g"].min() > 0.005
    assert table["active_kcal"].tolist() == [0] * 18


def test_the_dead_band_holds_for_a_table_with_only_the_models_columns(joules):
    still, moving = joules("chen-nonlinear", h_g=[0.006, 0.03], v_g=0.006).active
    assert still == 0 < moving
    assert joules(
        "van-hees", activity="standing", mi_g=[0.01275, 0.013]
    ).active.round().tolist() == [
        0,
        1279,
    ]


@pytest.mark.parametrize("epoch_s", [10, 60])
def test_only_long_still_lying_is_charged_at_the_sleeping_rate(joules, epoch_s):
    day = [("lying", 0.005)] * 60 + [("lying", 0.05)] + [("lying", 0.005)] * 5
    day += [("walking", 0.3)] * 3 + [("lying", 0.005)] * 5 + [("sitting", 0.005)] * 30
    activity, mi_g = (list(np.repeat(column, 60 // epoch_s)) for column in zip(*day, strict=True))
    result = joules("generalized", seconds=epoch_s, activity=activity, mi_g=mi_g)
    minutes = result.resting.reshape(len(day), -1).sum(axis=1)
    asleep = [False] * 15 + [True] * 45 + [False] + [True] * 5 + [False] * 38
    assert minutes == pytest.approx(np.where(asleep, 4791 / 1.05, 4791), abs=1)


def test_micropython_gives_the_same_joules(tables, unavailable):
    try:
        require_micropython()
    except InputError as error:
        unavailable(str(error))
    epochs = list(to_epochs(tables[10]))
    setups = [[model, "chen", False] for model in (*MODELS, CURVE)]
    setups.append(["chen-nonlinear", "mifflin", True])
    output = subprocess.check_output(
        [
            Path(sys.executable).with_name("micropython"),
            Path(__file__).with_name("on_micropython.py"),
        ],
        input=json.dumps([WEARER.as_dict(), setups, [vars(epoch) for epoch in epochs]]).encode(),
        env={"MICROPYPATH": str(BELT_DIR.parent)},
    )
    for setup, line in zip(setups, output.splitlines(), strict=True):
        estimator = Estimator(WEARER, *setup)
        for epoch in epochs:
            estimator.apply(epoch)
        expected = [[epoch.active_j, epoch.resting_j, epoch.flags] for epoch in epochs]
        assert np.abs(np.subtract(json.loads(line), expected)).max() <= 1, setup


@pytest.mark.parametrize(
    "options",
    [
        {"model": "chen"},
        {"model": None},
        {"model": {"form": "wearer"}},
        {"model": {"form": "chen", "a": 1}},
        {"model": {"form": "lines", "walking": 3}},
        {"model": {"form": "curve", "signal": "flags"}},
        {"model": {"form": "curve", "signal": "foreign", "subgroups": [{}]}},
        {"smooth": True},
        {"resting": 1.2},
        {"resting": float("nan")},
        {"resting": "harris"},
    ],
)
def test_unusable_settings_are_refused_before_any_epoch(options):
    with pytest.raises(ValueError, match=r"model|signal|resting"):
        Estimator(WEARER, **options)


@pytest.mark.parametrize(
    "body",
    [(30, 175, 7), (30, 1.75, 70), (30, 70, 175), (30, 190, 20), (float("nan"), 175, 70)],
)
def test_an_impossible_body_is_refused(body):
    with pytest.raises(ValueError, match="impossible"):
        Wearer("m", *body)


def test_an_epoch_without_its_signal_gets_no_energy_and_a_warning(joules, caplog):
    result = joules("van-hees", activity="walking", mi_g=[0.25, np.nan])
    assert np.isnan([result.active, result.resting]).tolist() == [[False, True]] * 2
    assert "no energy is given for 1 epoch without a value for mi_g" in caplog.text
