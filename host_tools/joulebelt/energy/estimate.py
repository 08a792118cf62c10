"""Works out the energy of a table of epochs, with the same `Estimator` that runs on a board.

It also checks that the table has what the model reads, and warns of the model's limits.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from belt.energy import crouter
from belt.energy.coefficient import traits
from belt.energy.estimator import Estimator
from belt.energy.generalized import REVISION
from belt.energy.models import MODELS
from belt.energy.resting import ADULT_YEARS, DEFAULT_RESTING, resting_method
from belt.energy.wearer import Wearer
from belt.epoch import CYCLING_TYPICAL, NO_HEART_RATE, Epoch
from joulebelt.energy import model_file, model_input
from joulebelt.energy.catalog import default_model
from joulebelt.energy.model_file import Model
from joulebelt.energy.resting_hr import night_resting_hr
from joulebelt.errors import InputError
from joulebelt.table import COLUMNS, J_PER_KCAL, NOT_WORN, Recording, flag_text, has_flag
from joulebelt.units import is_trunk

log = logging.getLogger(__name__)

_TRAIT_WORDS = {
    "age": ("age", "years"),
    "height": ("height", "cm"),
    "mass": ("mass", "kg"),
    "bmi": ("BMI", "kg/m²"),
    "resting_hr": ("resting heart rate", "bpm"),
}
_FOR_ADULTS = ("mifflin", "chen")  # equations for resting energy
_ENERGY_FLAGS = NO_HEART_RATE | CYCLING_TYPICAL  # the epoch flags that the estimator sets


def _estimator(wearer: Wearer, model: Any, *options: Any) -> Estimator:
    """`options` are its `resting`, `smooth` and `expect_hr`. Raises InputError, not ValueError."""
    try:
        return Estimator(wearer, model, *options)
    except ValueError as error:
        raise InputError(str(error)) from None


def _warn_if_unlike_studied(wearer: Wearer, model: Model) -> None:
    """Names each trait in which the wearer lies beyond the people that the model was made for."""
    values = traits(wearer)
    given, studied = [], []
    for trait, (low, high) in model_file.facts(model).get("studied", {}).items():
        if low <= values[trait] <= high or (trait == "resting_hr" and not values[trait]):
            continue
        if trait == "male":
            given.append("male" if values[trait] else "female")
            studied.append("men only" if low else "women only")
        else:
            name, unit = _TRAIT_WORDS[trait]
            given.append(f"{name} {values[trait]:.4g} {unit}")
            studied.append(f"{low:g}-{high:g} {unit}")
    if not given:
        return
    message = (
        f"the wearer ({', '.join(given)}) is unlike the people that the energy model "
        f"'{model_file.name_of(model)}' was made for ({', '.join(studied)}): energy is still "
        "estimated, but may be less accurate"
    )
    if wearer.age_years < ADULT_YEARS:
        message += "; the model's error for a child is not known"
    log.warning("%s", message)


def _warn_of_limits(wearer: Wearer, model: Model, resting: str | float) -> None:
    _warn_if_unlike_studied(wearer, model)
    facts = model_file.facts(model)
    if "caution" in facts:
        log.warning(facts["caution"])
    equation = resting_method(wearer, resting, model_file.resolve(model))
    if wearer.age_years < ADULT_YEARS and equation in _FOR_ADULTS:
        log.warning("--resting %s was made for adults: for a child, give --resting auto", equation)


def check_epoch_length(wearer: Wearer, model: Model, epoch_s: float) -> None:
    """Raises InputError if the model cannot read epochs as long as this."""
    estimator = _estimator(wearer, model_file.resolve(model))
    try:
        estimator.check_epoch_length(epoch_s)
    except ValueError as error:
        raise InputError(
            f"{model_file.name_of(model)}: {error}; use --epoch 10 when you replay or "
            "configure, or choose another model"
        ) from None


def check_model(
    wearer: Wearer,
    model: Model = "generalized",
    resting: str | float = DEFAULT_RESTING,
    smooth: bool = False,
    epoch_s: int = 1,
) -> None:
    """For a board's settings: raises InputError if they cannot be used, and logs their limits."""
    model = model_file.resolve(model)
    loaded = _estimator(wearer, model, resting, smooth).model
    check_epoch_length(wearer, model, epoch_s)
    _warn_of_limits(wearer, model, resting)
    if loaded.needs_hr and not loaded.uses_hr:
        log.warning("without --resting-hr, %s uses movement alone", model_file.name_of(model))


def needed_columns(wearer: Wearer, model: Model) -> list[str]:
    """The columns that a model needs. Not listed: `seconds`, `activity` and `hr_bpm`."""
    model = model_file.resolve(model)
    if isinstance(model, dict) and "column" in model:
        return [model["column"]]
    return [name for name in _estimator(wearer, model).model.signals if name != "activity"]


def _missing_columns(epochs: pd.DataFrame, needed: list[str]) -> list[str]:
    has_data = pd.to_numeric(epochs["seconds"], errors="coerce").gt(0).any()
    return [n for n in needed if n not in epochs or (has_data and epochs[n].isna().all())]


def _longest_s(epochs: pd.DataFrame) -> float:
    return epochs.filter(["seconds", "epoch_s"]).apply(pd.to_numeric, errors="coerce").max().max()


def _can_run(epochs: pd.DataFrame, wearer: Wearer, name: str) -> bool:
    """Whether the table has the model's columns, in epochs that are short enough for it."""
    longest_s = getattr(_estimator(wearer, name).model, "longest_epoch_s", np.inf)
    return not (
        _missing_columns(epochs, needed_columns(wearer, name)) or _longest_s(epochs) > longest_s
    )


def suitable_model(epochs: pd.DataFrame, wearer: Wearer, site: str) -> str | None:
    """The model for a table that comes with none: the site's default, or one for its signal.

    It is None, with a warning, if no model suits both the table's signals and the site.
    """
    names = [default_model(site)]
    if is_trunk(site):
        names += ["freedson", "freedson-vm3", *(["hildebrand"] if site else [])]
    if found := next((name for name in names if _can_run(epochs, wearer, name)), None):
        return found
    if not site and _can_run(epochs, wearer, "hildebrand"):
        log.warning("energy is left empty, because from ENMO it depends on the site: give --site")
    else:
        log.warning("energy is left empty, because no model suits the table's signals and site")
    return None


def _prepare(epochs: pd.DataFrame, wearer: Wearer, model: Any) -> tuple[pd.DataFrame, np.ndarray]:
    """Checks that the model can read the table, and returns the table in the form that it reads.

    The second result is each epoch's true length divided by its length in whole seconds.
    """
    if "seconds" not in epochs:
        raise InputError("the table has no column 'seconds': add each epoch's length")
    loaded = _estimator(wearer, model).model
    needed = list(dict.fromkeys(needed_columns(wearer, model)))
    missing = _missing_columns(epochs, needed)
    if missing == ["counts_v"] and "counts_vm" in needed:
        log.warning(
            "the table has no vertical counts (counts_v), so counts_vm is used in their place "
            "for light activity (Williams's equation)"
        )
        epochs = epochs.assign(counts_v=epochs["counts_vm"])
    elif missing and getattr(loaded, "hr_alone", False) and "hr_bpm" in epochs:
        needed = ["hr_bpm"]
    elif missing:
        site = model_file.site_of(model) or "waist"
        usable = [
            n for n in MODELS if model_file.site_of(n) == site and _can_run(epochs, wearer, n)
        ]
        raise InputError(
            f"{model_file.name_of(model)} needs {' and '.join(missing)}, which the table lacks: "
            + (f"choose --model {', '.join(usable)}, or " if usable else "")
            + f"name its column, as in --columns {missing[0]}=NAME"
        )
    check_epoch_length(wearer, model, round(_longest_s(epochs), 1))
    if "activity" in loaded.signals:
        model_input.check_activities(epochs)
    frame, length_ratio = model_input.prepare(epochs, needed)
    flags = epochs["flags"].astype(object).fillna("").astype(str) if "flags" in epochs else ""
    return frame.assign(flags=flags), length_ratio


def _feed(frame: pd.DataFrame, model: Any) -> Iterator[Epoch]:
    column = model_file.facts(model).get("column")
    return model_input.feed(frame, column if column in frame else None)


def model_epochs(epochs: pd.DataFrame, wearer: Wearer, model: Model) -> Iterator[Epoch]:
    """The firmware epochs that `estimate` gives to the model."""
    model = model_file.resolve(model)
    return _feed(_prepare(epochs, wearer, model)[0], model)


def _with_resting_hr(epochs: pd.DataFrame, wearer: Wearer, model: Any, warn: bool) -> Wearer:
    """The wearer, with a resting heart rate found in their sleep if the model can use one."""
    loaded, name = _estimator(wearer, model).model, model_file.name_of(model)
    if epochs["hr_bpm"].isna().all():
        if loaded.needs_hr and warn:
            log.warning("there is no heart rate, so %s uses movement alone: add --hr FILE", name)
        return wearer
    if wearer.resting_hr_bpm or "resting_hr" in model_file.facts(model):
        return wearer
    if not (loaded.needs_hr or loaded.uses_hr):
        return wearer
    night_bpm = night_resting_hr(epochs)
    if night_bpm is not None:
        try:
            wearer = Wearer(**{**wearer.as_dict(), "resting_hr_bpm": night_bpm})
        except ValueError as error:
            raise InputError(
                f"judged from the night's sleep, the {error} with --resting-hr"
            ) from None
        if warn:
            log.info("resting heart rate from the night: %.0f bpm", night_bpm)
    elif not loaded.uses_hr:
        raise InputError(
            f"{name} needs the resting heart rate, and there is no night's sleep to find it in: "
            "give --resting-hr BPM"
        )
    elif warn:
        log.warning(
            "with no night's sleep to find it in, the resting heart rate is taken to be %g bpm: "
            "give --resting-hr BPM",
            loaded.resting_hr_bpm,
        )
    return wearer


def _apply(estimator: Estimator, epochs: Iterator[Epoch]) -> np.ndarray:
    """Three rows: each epoch's active joules, resting joules, and the estimator's flags."""
    rows, shares = [], []
    for epoch in epochs:
        estimator.apply(epoch)
        rows.append((epoch.active_j, epoch.resting_j, epoch.flags & _ENERGY_FLAGS))
        if isinstance(estimator.model, crouter.Model):
            shares.append((estimator.model.spans[-1], epoch.seconds))
    results = np.array(rows, np.int64).reshape(-1, 3).T
    # Crouter's model revises a 10 s span once it has seen the next 50 s. A board has stored the
    # span's epochs by then; here each epoch gets its share of the span's final energy.
    if shares:
        results[0] = [round(span.active_j * s / max(1, span.seconds)) for span, s in shares]
    return results


def _flags(texts: pd.Series, bits: np.ndarray) -> list[str]:
    """Each epoch's `flags` text, with the estimator's flags taken from `bits` and others kept."""
    replaced = ["", *flag_text(_ENERGY_FLAGS).split(";")]

    @cache
    def merged(text: str, flags: int) -> str:
        kept = [word for word in text.split(";") if word not in replaced]
        return ";".join([*kept, flag_text(flags)] if flags else kept)

    return list(map(merged, texts, bits.tolist()))


def estimate(
    epochs: pd.DataFrame,
    wearer: Wearer,
    model: Model = "generalized",
    resting: str | float = DEFAULT_RESTING,
    smooth: bool = False,
    warn: bool = True,
) -> pd.DataFrame:
    """A copy of the table with `active_kcal`, `total_kcal` and `flags` for this wearer and model.

    The table needs `seconds` and the model's own columns, in order of time. `model` is a name or a
    model file; `resting` is "auto", an equation or kcal a day; `smooth` is Chen's 3-minute mean.
    With `warn` off, the model's limits are not logged.
    """
    model = model_file.resolve(model)
    frame, length_ratio = _prepare(epochs, wearer, model)
    activity = model_input.activities(epochs)
    cleaned = epochs.assign(seconds=frame["seconds"], hr_bpm=frame["hr_bpm"], activity=activity)
    wearer = _with_resting_hr(cleaned, wearer, model, warn)
    was_expected = has_flag(frame, NO_HEART_RATE).any()
    expect_hr = bool(was_expected or frame["hr_bpm"].notna().any())
    estimator = _estimator(wearer, model, resting, smooth, expect_hr)
    if warn:
        _warn_of_limits(wearer, model, resting)
        if model == "generalized":
            model_input.warn_without_sway(epochs)
    try:
        active_j, resting_j, bits = _apply(estimator, _feed(frame, model))
    except OverflowError:
        raise InputError(
            f"{model_file.name_of(model)} gives an impossible energy: check its coefficients"
        ) from None
    active_j = np.where(activity == NOT_WORN, 0, active_j)
    table = epochs.assign(
        active_kcal=active_j * length_ratio / J_PER_KCAL,
        total_kcal=(active_j + resting_j) * length_ratio / J_PER_KCAL,
        flags=_flags(frame["flags"], bits),
    )
    standard = [name for name in COLUMNS if name in table]
    return table[standard + [name for name in table if name not in standard]]


def estimate_recording(recording: Recording, wearer: Wearer, options: dict[str, Any]) -> Recording:
    """The recording with this wearer's energy. `options` are `model`, `resting` and `smooth`."""
    return replace(
        recording,
        epochs=estimate(recording.epochs, wearer, **options),
        wearer=wearer,
        model=model_file.name_of(options["model"]),
        model_options=options,
        revision=REVISION,
    )
