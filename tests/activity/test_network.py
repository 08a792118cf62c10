"""The learnt network: where its weights come from, and what it makes of synthetic signals."""

import itertools

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from belt.activity.weights import WEIGHTS
from joulebelt.accuracy import classifier
from joulebelt.accuracy.activity_accuracy import never_seen
from joulebelt.accuracy.classifier_examples import STUDIES, examples
from joulebelt.accuracy.classifier_folds import FOLDS
from joulebelt.accuracy.datasets import journeys, labelled
from joulebelt.engine.features import features
from joulebelt.trace import Trace

TIME_S = np.arange(2000) / 100


def seconds(xyz_g, up_qmg=None):
    return features(Trace.from_array(xyz_g, 100), 1, up_qmg)


@pytest.mark.slow
def test_the_committed_weights_are_what_the_fit_gives(data):
    assert classifier.weights_source(examples()) == classifier.WEIGHTS_PATH.read_text()


@pytest.mark.soak
def test_the_committed_folds_are_what_the_fit_gives(data):
    assert classifier.folds_source(examples()) == classifier.FOLDS_PATH.read_text()


def test_everyone_fitted_on_is_judged_by_other_weights(data):
    people = {recording.person for recording in [*labelled(*STUDIES), *journeys()]}
    assert sorted(itertools.chain(*FOLDS)) == sorted(people)
    shipped = WEIGHTS.tobytes()
    for person in people:
        with never_seen(person):
            assert WEIGHTS.tobytes() != shipped
        assert WEIGHTS.tobytes() == shipped


@pytest.mark.slow
@pytest.mark.parametrize("step_hz", [1.4, 1.9, 2.4, 3.0])
def test_a_bounce_of_any_size_and_direction_is_gait_and_keeps_its_steps(step_hz):
    random = np.random.default_rng(0)
    phase = 2 * np.pi * step_hz * TIME_S
    for size_g, sway, noise_g in itertools.product((0.15, 0.35, 0.8), (0, 0.4, 0.8), (0, 0.03)):
        waves = np.column_stack([sway * np.sin(phase / 2), np.sin(phase), sway * np.cos(phase)])
        xyz_g = size_g * waves + (0, 1, 0) + random.normal(0, noise_g, waves.shape)
        table = seconds(xyz_g @ Rotation.random(random_state=random).as_matrix())
        assert table["activity"][2:].isin(["walking", "running"]).all(), (size_g, sway)
        assert table["steps"].sum() == pytest.approx(20 * step_hz, abs=1.5), (size_g, sway)


@pytest.mark.parametrize("size_g", [0.02, 0.05])
@pytest.mark.parametrize("band_hz", [(0.5, 3), (1, 10), (5, 20)])
def test_being_shaken_in_a_seat_is_no_ride(band_hz, size_g):
    noise = np.random.default_rng(0).normal(size=(30_000, 3))
    noise = signal.sosfilt(signal.butter(2, band_hz, "band", fs=100, output="sos"), noise, axis=0)
    table = seconds(size_g * noise / noise.std() * (0.7, 1.3, 0.7) + (0, 0.9, 0.42), (0, 4000, 0))
    assert "cycling" not in set(table["activity"])


@pytest.mark.parametrize("noise_g", [0, 0.003, 0.012])
def test_a_device_on_a_table_keeps_still(noise_g):
    xyz_g = np.random.default_rng(0).normal((0, 0, 1), noise_g, (2000, 3))
    table = seconds(np.round(xyz_g * 64) / 64, (0, 4000, 0))
    assert set(table["activity"]) == {"lying"}
