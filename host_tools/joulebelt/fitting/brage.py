"""Fits the five models of Brage et al. 2004, from a treadmill test with heart rate.

The calibration gives two "lines" for energy: a straight line in counts, and a parabola in `beats`,
the heart rate above resting. Below the flex point, half the counts of the slowest walk, a line
through the origin replaces the counts line. The "tree" weighs the two lines against each other:
see branches.py. Its thresholds come from the treadmill stages (a priori) or a search (post hoc).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from belt.energy.coefficient import value, values
from joulebelt.errors import InputError
from joulebelt.fitting import branches, heart
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import Pairs, Spec
from joulebelt.fitting.regression import check_informative, check_separable, least_squares, varies
from joulebelt.fitting.statistics import correlation

# The keys of a model that hold the two lines, and those that hold the tree. In the tree, x is a
# threshold of movement, y and z are thresholds of `beats`, and p has heart rate's four weights.
LINE_KEYS = ("form", "signal", "column", "line", "flex", "low_slope", "hr")
TREE_KEYS = ("x", "y", "z", "p")

# The paper picks stages by speed. Epochs hold no speed, so these limits in J/kg/min are used.
_SLOWEST_RUN = 430  # 7 MET: between walking at 6 km/h and running at 8
_LINEAR_UP_TO = 620  # running at 9 km/h, beyond which counts level off
_SAME_STAGE = 1.12  # epochs within this ratio of each other count as one stage
_LEAST_EPOCHS = 4
_LEAST_R = 0.7  # the correlation of energy with movement that a calibration needs
_PAPER_FLEX_COUNTS = 497  # the flex point of the paper's group, in counts a minute
_INDIVIDUAL_TREE = {  # the paper's Table 2, for individual calibration
    "y": {"resting_hr": 2.6, "const": -63},
    "z": {"resting_hr": -1.1, "const": 70},
    "p": [0.61, 0.32, 0.18, 0],
}


def _stages(pairs: Pairs, base: Spec) -> pd.DataFrame:
    """A person's steady epochs on foot: `signal`, `beats`, `energy` (J/kg/min) and `running`."""
    stages = pd.DataFrame(
        {
            "signal": heart.signal(pairs, base),
            "beats": heart.beats(pairs),
            "energy": pairs.active_j_per_kg_min,
        }
    )
    activity = pairs.person.epochs.get("activity", pd.Series("", pairs.person.epochs.index))
    activity = activity[pairs.used].reset_index(drop=True)
    on_foot, running = activity.isin(["walking", "running"]), activity == "running"
    if not on_foot.any():  # no epoch is classed as gait, so go by movement and energy
        on_foot = stages["signal"] > 0.05 * stages["signal"].max()
        running = stages["energy"] > _SLOWEST_RUN
    return stages.assign(running=running)[on_foot & pairs.steady]


def _extreme_stage(stages: pd.DataFrame, by: str, highest: bool = False) -> pd.Series:
    """The column means of the stage that is lowest, or `highest`, in the column `by`."""
    level = stages[by]
    near = level >= level.max() / _SAME_STAGE if highest else level <= level.min() * _SAME_STAGE
    return stages[near].mean()


def _landmarks(stages: pd.DataFrame) -> dict[str, float]:
    """One person's landmarks: the flex point, and two heart rates in beats above resting.

    `flex_beats` divides rest from activity, and `transition_beats` walking from running. Each is
    NaN if the test lacks the stage that it comes from.
    """
    walking, running = stages[~stages["running"]], stages[stages["running"]]
    slowest = _extreme_stage(walking, "signal")
    fastest, slowest_run = (
        _extreme_stage(walking, "signal", True),
        _extreme_stage(running, "energy"),
    )
    return {
        "flex": slowest["signal"] / 2,
        "flex_beats": 10 + slowest["beats"] / 2,
        "transition_beats": (fastest["beats"] + slowest_run["beats"]) / 2,
    }


def _required_landmark(landmarks: pd.Series, name: str, stage: str) -> float:
    """Returns a landmark, or refuses the test for lacking the `stage` that would give it."""
    if np.isnan(landmarks[name]):
        raise InputError(f"the treadmill calibration lacks {stage}: add a stage of 5 minutes")
    return float(landmarks[name])


def _in_signal_unit(count: float, lines: Spec) -> float:
    """One of the paper's thresholds in the unit of the signal, scaled by the flex point."""
    if lines.get("signal", "counts_v") == "counts_v":
        return count
    return count * lines["flex"] / _PAPER_FLEX_COUNTS


def _calibrate(
    group: Sequence[Pairs], options: Options, pulse: bool
) -> tuple[Spec, pd.DataFrame, pd.Series]:
    """Returns the fitted lines, the steady epochs on foot, and the mean of people's landmarks.

    The heart-rate parabola is fitted only if `pulse` is true.
    """
    person = group[0].person
    has_counts = "counts_v" in person.epochs and person.epochs["counts_v"].notna().any()
    column = "counts_v" if has_counts and not options.movement else person.movement
    base = {"form": "brage", **heart.signal_keys(column)}
    stages_by_person = [
        _stages(pairs, base) for pairs in (heart.with_pulse(group) if pulse else group)
    ]
    stages = pd.concat(stages_by_person)
    linear = stages[stages["energy"] <= _LINEAR_UP_TO]
    if len(linear) < _LEAST_EPOCHS:
        raise InputError(
            f"a treadmill calibration needs {_LEAST_EPOCHS} steady epochs of walking or slow "
            f"running, and there are {len(linear)}: hold each speed for 5 minutes, shorten "
            "--settle, or use --model branched"
        )
    level, energy = linear["signal"].to_numpy(), linear["energy"].to_numpy()
    if not varies(level):
        raise InputError("the treadmill calibration has one speed only: record at least two")
    if not correlation(level, energy) >= _LEAST_R:
        raise InputError(
            f"energy follows {column} too loosely in the steady minutes for a treadmill "
            "calibration: for daily activities use --model branched, or give --calibration FILE"
        )
    landmarks = pd.DataFrame(map(_landmarks, stages_by_person)).mean()
    lines = base | {
        "line": least_squares([level, np.ones(len(level))], energy, signed=[1]),
        "flex": _required_landmark(landmarks, "flex", "a steady slow walk"),
    }
    if pulse:
        stages = stages.dropna()
        beats, energy = stages["beats"].to_numpy(), stages["energy"].to_numpy()
        check_informative(beats, energy, "heart rate")
        lines["hr"] = least_squares([beats**2, beats], energy, signed=[0])
    return lines, stages, landmarks


def fit_counts(group: Sequence[Pairs], options: Options) -> Spec:
    """`brage-counts`: the counts line alone."""
    return _calibrate(group, options, pulse=False)[0]


def fit_flex_hr(group: Sequence[Pairs], options: Options) -> Spec:
    """`brage-flex-hr`: the heart-rate parabola above the flex heart rate, and rest below it."""
    lines, _, landmarks = _calibrate(group, options, pulse=True)
    flex = _required_landmark(landmarks, "flex_beats", "a slow walk with heart rate")
    return lines | {"x": 0, "y": flex, "z": flex, "p": [1, 0, 1, 0], "hr_alone": True}


def fit_unbranched(group: Sequence[Pairs], options: Options) -> Spec:
    """`brage-unbranched`: one linear regression on movement and heart rate together."""
    lines, stages, _ = _calibrate(group, options, pulse=True)
    stages = stages[stages["energy"] <= _LINEAR_UP_TO]
    columns = [stages["signal"].to_numpy(), stages["beats"].to_numpy(), np.ones(len(stages))]
    gains = least_squares(columns, stages["energy"].to_numpy(), signed=[2])
    check_separable(columns, "movement and heart rate", "record at least three speeds")
    del lines["hr"]
    return lines | {"unbranched": gains}


def fit_a_priori(group: Sequence[Pairs], options: Options) -> Spec:
    """`brage-a-priori`: thresholds from the treadmill stages, and the paper's fixed weights."""
    lines, _, landmarks = _calibrate(group, options, pulse=True)
    y = _required_landmark(
        landmarks, "transition_beats", "running, for the heart rate at the change of gait"
    )
    z = _required_landmark(landmarks, "flex_beats", "a slow walk with heart rate")
    note = f"flex heart rate {z:.0f} and transition heart rate {y:.0f} beats above resting"
    tree = {"x": _in_signal_unit(5, lines), "y": y, "z": z, "p": list(branches.A_PRIORI_P)}
    return lines | tree | {"fit": {"notes": [note]}}


def _mean_lines(group: Sequence[Pairs]) -> Spec:
    """The mean of the treadmill calibrations that were given for these people."""
    given = [(pairs.person.calibration or {}, pairs.person.wearer) for pairs in group]
    lines = {key: item for key, item in given[0][0].items() if key != "low_slope"}
    for key in ("line", "hr"):
        lines[key] = np.mean([values(spec[key], wearer) for spec, wearer in given], axis=0).tolist()
    return lines | {"flex": float(np.mean([value(spec["flex"], wearer) for spec, wearer in given]))}


def fit_post_hoc(group: Sequence[Pairs], options: Options) -> Spec:
    """`brage`: the lines, with a tree from `options.tree`, from the paper or from a search.

    The paper's tree is used for one person who has no separate calibration.
    """
    group = heart.with_pulse(group)
    calibrated = all(pairs.person.calibration for pairs in group)
    lines = _mean_lines(group) if calibrated else _calibrate(group, options, pulse=True)[0]
    if options.tree:
        if options.tree.get("signal", "counts_v") != lines.get("signal", "counts_v"):
            raise InputError(
                "the --tree file was fitted to another movement column: choose the same column "
                "with --movement"
            )
        return lines | {key: options.tree[key] for key in TREE_KEYS}
    if len(group) == 1 and not calibrated:
        note = (
            "one treadmill test cannot place the branches, so they are the paper's for individual "
            "calibration; to search for them, fit daily activities with --calibration FILE"
        )
        return lines | _INDIVIDUAL_TREE | {"x": _in_signal_unit(4, lines), "fit": {"notes": [note]}}
    minutes = [heart.minutes(pairs, pairs.person.calibration or lines) for pairs in group]
    xs = [_in_signal_unit(count, lines) for count in range(0, 61, 5)]
    tree, error = branches.search(minutes, xs, options)
    measure = "trimmed root mean squared error" if options.trim else "root mean squared error"
    note = f"the search ended at a {measure} of {error:.3g} J/kg/min"
    return lines | tree | {"fit": {"notes": [note]}}
