"""The columns of an exported table that record the wearer's body and the model's options.

With them, a table that is read back gives the same outcomes as the recording it came from.
"""

from typing import Any

import numpy as np

from joulebelt.energy.model_file import includes_food
from joulebelt.table import Recording

BODY = ("sex", "age_years", "height_cm", "mass_kg", "resting_hr_bpm")
# resting: an equation, or kcal a day. smooth: whether energy is averaged over three minutes.
# revision: of the model. gravity_error: how far a still sensor is from 1 g, so 0.02 is 2%.
OPTIONS = ("site", "resting", "smooth", "revision", "gravity_error")
WHOLE_NUMBERS = {"smooth": "Int64", "revision": "Int64"}  # pandas types that allow missing values


def food_included(recording: Recording) -> Any:
    """1 if the model's activity energy includes the thermic effect of food, otherwise 0.

    For an exported table that was read back, this is the table's `includes_food` column, since the
    model's file may no longer exist.
    """
    if "includes_food" in recording.epochs and "model" not in recording.model_options:
        return recording.epochs["includes_food"]
    return int(includes_food(recording.model_options.get("model", recording.model)))


def body_of(recording: Recording) -> dict[str, Any]:
    """The values of the BODY columns; "" or NaN where unknown."""
    body = recording.wearer.as_dict() if recording.wearer else {}
    return {"sex": body.get("sex", ""), **{n: float(body.get(n) or np.nan) for n in BODY[1:]}}


def options_of(recording: Recording) -> dict[str, Any]:
    """The values of the OPTIONS columns; "" or NaN where unknown."""
    resting, error = recording.model_options.get("resting", ""), recording.gravity_error
    return {
        "site": recording.site,
        "resting": resting if isinstance(resting, str) else f"{resting:.12g}",
        "smooth": float(recording.model_options.get("smooth", np.nan)),
        "revision": float(recording.revision or np.nan),
        "gravity_error": np.nan if error is None else round(error, 4),
    }
