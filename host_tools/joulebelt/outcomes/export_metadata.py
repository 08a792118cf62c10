"""What an exported table carries beside its numbers, so that reading it back gives the same."""

from typing import Any

import numpy as np

from joulebelt.energy.model_file import includes_food
from joulebelt.table import Recording

BODY = ("sex", "age_years", "height_cm", "mass_kg", "resting_hr_bpm")
OPTIONS = ("site", "resting", "smooth", "revision", "gravity_error")
WHOLE_NUMBERS = {"smooth": "Int64", "revision": "Int64"}


def food_included(recording: Recording) -> Any:
    """1 where the activity energy holds the effect of food. A table outlives its model's file."""
    if "includes_food" in recording.epochs and "model" not in recording.model_options:
        return recording.epochs["includes_food"]
    return int(includes_food(recording.model_options.get("model", recording.model)))


def body_of(recording: Recording) -> dict[str, Any]:
    body = recording.wearer.as_dict() if recording.wearer else {}
    return {"sex": body.get("sex", ""), **{n: float(body.get(n) or np.nan) for n in BODY[1:]}}


def options_of(recording: Recording) -> dict[str, Any]:
    resting, error = recording.model_options.get("resting", ""), recording.gravity_error
    return {
        "site": recording.site,
        "resting": resting if isinstance(resting, str) else f"{resting:.12g}",
        "smooth": float(recording.model_options.get("smooth", np.nan)),
        "revision": float(recording.revision or np.nan),
        "gravity_error": np.nan if error is None else round(error, 4),
    }
