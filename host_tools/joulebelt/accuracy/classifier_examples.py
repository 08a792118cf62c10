"""Builds the activity network's training examples from labelled recordings.

An example is one second's network inputs with its kind: posture, gait, ride or vehicle. The
recordings are few, so randomly distorted copies and synthetic walks, sways and journeys are added.
datasets.py describes the studies, such as harth and dsads.
"""

import zlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from belt.activity.rhythm import INPUTS
from belt.activity.tracker import QUIET_MI_QMG
from belt.epoch import QMG_PER_G
from belt.signal.stage import MI_QMG
from joulebelt.accuracy.datasets import Labelled, journeys, labelled
from joulebelt.engine.compiled import CompiledPipeline

# hapt, adept and mobgap are for testing only. Nothing of hapt may be shipped, and adept is GPL.
STUDIES = ("harth", "har70", "dsads", "john-treadmill", "mims")
NOBODY = ""  # the person of a synthetic example
POSTURE, GAIT, RIDE, VEHICLE = range(4)
VEHICLES = ("car", "bus", "train", "metro")  # the labels of travel/vehicles

# The start of a label, its kind, and its weight in training. The first match counts.
_LABEL_KINDS = (
    ("cycling-", RIDE, 0.1),  # recorded at the chest, where pedalling hardly shows
    ("cycling", RIDE, 1.0),
    (("walking", "stairs", "treadmill", "gait", "running"), GAIT, 1.0),
    (("stepper", "cross-trainer", "jumping", "basketball"), GAIT, 0.5),
    (("lying", "sitting", "standing", "lift-standing"), POSTURE, 1.0),
    (("shuffling", "rowing"), POSTURE, 0.3),
    (VEHICLES, VEHICLE, 0.7),
    # The controls of travel/vehicles, from pockets and hands.
    ("bicycle", RIDE, 0.3),
    ("walk", GAIT, 0.5),
)
_RATE_HZ = 100
_CLIP_S = 60  # a copy is cut into clips this long, and each is distorted differently
_SINGLE_ACTIVITY_S = 90  # only this much is used of a recording of one activity (dsads)
_SYNTHETIC_CLIP_S = 15
_SYNTHETIC_CLIPS = 600
_SYNTHETIC_JOURNEYS = 400
_RIDING_S = 2500  # each rider at the waist is copied until there is about this much


def _kind_and_weight(label: str) -> tuple[int, float]:
    """A label's kind and training weight. The weight is 0 for a label that is not used."""
    for start, kind, weight in _LABEL_KINDS:
        if label.startswith(start):
            return kind, weight
    return POSTURE, 0.0


def _shaking(count: int, random: np.random.Generator) -> np.ndarray:
    """Irregular movement of unit size, from a slow sway to a vehicle's buzz."""
    pole = np.exp(-2 * np.pi * np.exp(random.uniform(0, 2.5)) / _RATE_HZ)
    noise = signal.lfilter([1], [1, -2 * pole, pole**2], random.normal(size=(count, 3)), axis=0)
    noise -= ndimage.uniform_filter1d(noise, 2 * _RATE_HZ, axis=0)
    return noise / noise.std()


def _distorted(
    xyz_g: np.ndarray, labels: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Returns samples and per-second labels at a random pace, size and mix of axes, shaken.

    This imitates other people, other places on the body and other sensors.
    """
    pace = np.exp(random.uniform(-0.17, 0.17))
    seconds = max(int(len(labels) / pace), 1)
    at = np.arange(seconds * _RATE_HZ) * pace
    xyz_g = np.column_stack([np.interp(at, np.arange(len(axis)), axis) for axis in xyz_g.T])
    labels = labels[((np.arange(seconds) + 0.5) * pace).astype(int)]

    gravity = ndimage.uniform_filter1d(xyz_g, 2 * _RATE_HZ, axis=0)
    mixing = (np.eye(3) + random.normal(0, 0.2, (3, 3))) * np.exp(random.uniform(-0.3, 0.3))
    shaking = _shaking(len(xyz_g), random)
    shaking += gravity * (shaking * gravity).sum(axis=1, keepdims=True) * random.uniform(-0.5, 1.5)
    xyz_g = gravity + (xyz_g - gravity) @ mixing + shaking * random.uniform(0, 0.02)
    return xyz_g * random.uniform(0.9, 1.05), labels


def _synthetic_clip(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns a synthetic walk or sway of sine waves, with a label for each second.

    These teach the network that very regular movement need not be cycling.
    """
    turns = 2 * np.pi * np.arange(_SYNTHETIC_CLIP_S * _RATE_HZ)[:, None] / _RATE_HZ
    label = random.choice(("walking", "standing"))
    if label == "walking":
        step_hz = random.uniform(1.2, 3.2)
        hz = step_hz * np.array([random.choice((0.5, 1)), 1, 1])
        size_g = 0.05 * step_hz * np.exp(random.uniform(0, 2))
        sizes_g = size_g * np.array([random.uniform(0, 0.8), 1, random.uniform(0, 0.9)])
        sizes_g[::2] *= random.choice((0, 1), p=(0.15, 0.85))
    else:
        hz = np.exp(random.uniform(-2, 0.4, 3))
        sizes_g = np.exp(random.uniform(-3, -1)) * random.uniform(0, 1, 3) * (1, 0.4, 1)
    waves = np.sin(turns * hz + random.uniform(0, 2 * np.pi, 3))
    waves += random.uniform(0, 0.3) * np.sin(2 * turns * hz + random.uniform(0, 2 * np.pi, 3))
    shaking = _shaking(len(turns), random) * np.exp(random.uniform(-7, -3))
    return waves * sizes_g + shaking + (0, 1, 0), np.full(_SYNTHETIC_CLIP_S, label)


def _resonance(count: int, hz: float, width: float, random: np.random.Generator) -> np.ndarray:
    """Noise of unit size on three axes, in a band around `hz` that is `width` times that wide."""
    pole = np.exp(-np.pi * hz * width / _RATE_HZ)
    feedback = [1, -2 * pole * np.cos(2 * np.pi * hz / _RATE_HZ), pole**2]
    noise = signal.lfilter([1, 0, -1], feedback, random.normal(size=(count, 3)), axis=0)
    return noise / noise.std()


def synthetic_journey(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns a synthetic ride in a vehicle, with a label for each second.

    The body bounces on its springs at 1-2 Hz, the seat and wheels shake at 4-15 Hz, both mostly up
    and down, and braking and turning push sideways.
    """
    count = _SYNTHETIC_CLIP_S * _RATE_HZ
    xyz_g = np.zeros((count, 3))
    for hz, size_g in (((1, 2), (0.01, 0.07)), ((4, 9), (0.015, 0.1)), ((7, 15), (0.01, 0.07))):
        sizes_g = np.exp(random.uniform(*np.log(size_g))) * random.uniform(
            (0.1, 1, 0.1), (0.7, 1, 0.7)
        )
        xyz_g += _resonance(count, random.uniform(*hz), random.uniform(0.2, 0.7), random) * sizes_g
    xyz_g *= np.exp(0.3 * _resonance(count, 0.3, 1, random)[:, :1])  # the road's roughness varies
    xyz_g += _resonance(count, 0.1, 1.5, random) * random.uniform(0, (0.1, 0, 0.1))
    return np.add(xyz_g, (0, 1, 0)), np.full(_SYNTHETIC_CLIP_S, "car")


class _InputCollector(CompiledPipeline):
    """The firmware's pipeline, run only to collect the network's inputs."""

    def inputs(self, xyz_g: np.ndarray) -> Iterator[tuple[int, list[int]]]:
        """Yields (second, inputs) for each second with enough movement to reach the network."""
        samples = np.rint(xyz_g * QMG_PER_G).clip(-32768, 32767).astype(np.int16, order="C")
        for second, one_second in enumerate(samples.reshape(-1, _RATE_HZ, 3)):
            self.add_seconds(one_second)
            if self._signal.second.features[MI_QMG] >= QUIET_MI_QMG:
                yield second, self._tracker.inputs.tolist()


def _to_examples(clips: list[tuple[np.ndarray, np.ndarray]], person: str) -> pd.DataFrame:
    """A table of examples, from clips of (samples in g, each second's label) run end to end."""
    xyz_g, labels = map(np.concatenate, zip(*clips, strict=True))
    inputs_by_second = dict(_InputCollector(_RATE_HZ).inputs(xyz_g))
    table = pd.DataFrame(np.reshape(list(inputs_by_second.values()), (-1, INPUTS)))
    kinds = {label: _kind_and_weight(label) for label in set(labels)}
    table[["kind", "weight"]] = np.reshape([kinds[labels[at]] for at in inputs_by_second], (-1, 2))
    return table[table["weight"] > 0].assign(person=person)


def _examples_of(recording: Labelled) -> pd.DataFrame:
    """A recording's examples: as recorded, in one distorted copy, and in more copies of rides."""
    xyz_g, seconds = recording.load()
    labels = seconds["label"].to_numpy(str)
    if recording.study == "dsads":
        xyz_g, labels = xyz_g[: _SINGLE_ACTIVITY_S * recording.rate_hz], labels[:_SINGLE_ACTIVITY_S]
    xyz_g = signal.resample_poly(xyz_g, _RATE_HZ, recording.rate_hz, axis=0, padtype="edge")
    random = np.random.default_rng(zlib.crc32(recording.path.name.encode()))
    riding = np.char.startswith(labels, "cycling") & (recording.study != "dsads")
    ride_copies = max(_RIDING_S // max(riding.sum(), _CLIP_S), 2)
    clips = [(xyz_g, labels)]
    for copy in range(ride_copies):
        for start in range(0, len(labels), _CLIP_S):
            span = slice(start, start + _CLIP_S)
            if copy == 0 or riding[span].mean() > 0.5:
                samples = xyz_g[span.start * _RATE_HZ : span.stop * _RATE_HZ]
                clips.append(_distorted(samples, labels[span], random))
    return _to_examples(clips, recording.person)


def examples() -> pd.DataFrame:
    """A row a second: the network's inputs in columns 0 and up, `kind`, `weight` and `person`."""
    random = np.random.default_rng(0)
    clips = [_synthetic_clip(random) for _ in range(_SYNTHETIC_CLIPS)]
    clips += [synthetic_journey(random) for _ in range(_SYNTHETIC_JOURNEYS)]
    recorded = map(_examples_of, [*labelled(*STUDIES), *journeys()])
    return pd.concat([*recorded, _to_examples(clips, NOBODY)], ignore_index=True)
