"""Helpers for the fits that use heart rate: resting rate, inputs, and a summary of the result.

In Brage's branched model, a threshold of movement (x) and two of heart rate (y, z) sort each minute
into one of four boxes, and p gives heart rate's weight in each. "Pulse" means heart rate, and the
"used" epochs are those that are paired with calorimetry.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from belt.energy.brage import PUBLISHED
from belt.energy.coefficient import for_subgroup, values
from belt.energy.estimator import Estimator
from belt.energy.minute import SIGNALS
from belt.energy.wearer import Wearer
from joulebelt.energy.model_file import Model
from joulebelt.errors import InputError
from joulebelt.fitting.branches import Minutes
from joulebelt.fitting.person import MeasuredPerson, Pairs, Spec

# The model keys that give heart rate all the weight.
PULSE_ALONE = {"x": 0, "y": 0, "z": 0, "p": [1, 1, 1, 1], "hr_alone": True}
_LEAST_MINUTES = 10
_AT_REST = 0.1  # rest is movement under this share of the recording's greatest
_PULSE_KEYS = ("hr", "hr_const", "unbranched", *PULSE_ALONE)


def signal_keys(column: str | None) -> Spec:
    """The model keys that name a movement column. Another device's column is "foreign"."""
    if column is None:
        raise InputError(
            "no movement found: name its column with --movement, or use --model heart-rate"
        )
    if column in SIGNALS and column != "foreign":
        return {"signal": column}
    return {"signal": "foreign", "column": column}


def _lowest_minute_bpm(person: MeasuredPerson) -> float:
    epochs = person.epochs
    moved = epochs[person.movement].dropna() if person.movement else np.zeros(1)
    if moved.min() > _AT_REST * moved.max():
        raise InputError(f"{person.name} never rests in this recording: give --resting-hr BPM")
    return epochs["hr_bpm"].rolling(max(1, round(60 / person.epoch_s))).mean().min()


def with_resting_hr(person: MeasuredPerson, stored_bpm: float | None = None) -> MeasuredPerson:
    """Returns the person with a resting heart rate, if they have heart rate but lack that.

    It is `stored_bpm`, from a model file, or if that is None the person's lowest minute.
    """
    if person.wearer.resting_hr_bpm or person.epochs["hr_bpm"].isna().all():
        return person
    bpm = stored_bpm or float(np.round(_lowest_minute_bpm(person)))
    try:
        wearer = Wearer(**{**person.wearer.as_dict(), "resting_hr_bpm": bpm})
    except ValueError as error:
        raise InputError(f"{person.name}: {error} with --resting-hr") from None
    return replace(person, wearer=wearer, awake_resting_hr=not stored_bpm)


def signal(pairs: Pairs, model: Spec) -> np.ndarray:
    """The model's movement signal in the used epochs."""
    named = {"signal": "counts_v" if model["form"] == "brage" else "mi_g"}
    named |= {key: model[key] for key in ("signal", "column") if key in model}
    return pairs.response_per_kg({"form": "curve", "linear": 1, **named}).round(9)


def beats(pairs: Pairs) -> np.ndarray:
    """Heart rate above resting in the used epochs; NaN where there is none."""
    bpm = pairs.person.epochs["hr_bpm"].to_numpy()[pairs.used].round()  # a board stores whole bpm
    return np.maximum(bpm - (pairs.person.wearer.resting_hr_bpm or np.nan), 0)


def with_pulse(group: Sequence[Pairs]) -> list[Pairs]:
    """Returns the people who have heart rate; refuses a group with too few minutes of it."""
    each_min = [np.isfinite(beats(pairs)).sum() * pairs.person.epoch_s / 60 for pairs in group]
    if sum(each_min) < _LEAST_MINUTES:
        raise InputError(
            f"this model needs {_LEAST_MINUTES} minutes with heart rate, and there are "
            f"{sum(each_min):.0f}: add --hr FILE, or a column hr_bpm"
        )
    return [pairs for pairs, person_min in zip(group, each_min, strict=True) if person_min]


def minutes(pairs: Pairs, lines: Spec) -> Minutes:
    """A person's used epochs that have heart rate, in the form that `branches.search` takes.

    `lines` is a model with one equation for energy from movement, and one from heart rate.
    """
    movement = {key: item for key, item in lines.items() if key not in _PULSE_KEYS}
    loaded = Estimator(pairs.person.wearer, {**lines, **PULSE_ALONE}).model
    known = np.isfinite(beats(pairs))
    return Minutes(
        resting_hr_bpm=pairs.person.wearer.resting_hr_bpm or 0,
        signal=signal(pairs, lines)[known],
        beats=beats(pairs)[known],
        by_movement=pairs.response_per_kg(movement)[known],
        by_pulse=np.array([loaded.pulse(above) for above in beats(pairs)[known]]),
        measured=pairs.active_j_per_kg_min[known],
    )


def box_usage(scored: Sequence[tuple[Pairs, Model]]) -> str | None:
    """A note on how often each box was used and on heart rate's share, as in Brage's Table 2.

    None if a model is not branched, or no epoch has heart rate.
    """
    boxes, weights = [], []
    for pairs, model in scored:
        spec: Spec = model if isinstance(model, dict) else PUBLISHED.get(str(model), {})
        if "p" not in spec or spec.get("hr_alone"):
            return None
        wearer = pairs.person.wearer
        loaded = Estimator(wearer, {"form": "brage", **spec}).model
        p = values(for_subgroup(spec, wearer)["p"], wearer)
        levels = signal(pairs, {"form": "brage", **spec})
        for level, above in zip(levels, beats(pairs), strict=True):
            if np.isfinite(above):
                boxes.append(loaded.box(level, above))
                weights.append(p[boxes[-1] - 1])
    if not boxes:
        return None
    counts = np.bincount(boxes, minlength=5)[1:]
    usage = ", ".join(f"{count} ({count / len(boxes):.0%})" for count in counts)
    return f"epochs in boxes 1 to 4: {usage}; heart rate's share {np.mean(weights):.0%}"
