"""Allows for the site, the place on the body where the sensor was worn.

The classes, the steps and most models were made for the trunk. At another site the default model
may differ, the user is warned, and the epochs are flagged `site_unreliable`.
"""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from belt.energy.resting import ADULT_YEARS
from belt.energy.wearer import Wearer
from belt.epoch import SITE_UNRELIABLE
from joulebelt.energy.catalog import default_model
from joulebelt.energy.estimate import estimate_recording, suitable_model
from joulebelt.energy.model_file import name_of, reads_enmo, site_of
from joulebelt.errors import InputError
from joulebelt.signal.self_calibration import warn_of_gravity
from joulebelt.table import Recording, flag_text
from joulebelt.units import WRIST, is_trunk, parse_site

log = logging.getLogger(__name__)

_FLAG = flag_text(SITE_UNRELIABLE)


def model_at(site: str, options: dict[str, Any], named: bool, was: str = "") -> dict[str, Any]:
    """Returns the energy `options`, with their "model" changed to the default for `site`.

    It is changed only if it is the default for the earlier site, `was` ("" for the waist), and the
    user has not `named` it.
    """
    if named or options["model"] != default_model(was):
        return options
    return options | {"model": default_model(site)}


def warn_of_site(site: str, options: dict[str, Any], source: str) -> None:
    """Warns if the model, or the classes and steps, were not made for this site."""
    model, made_for = name_of(options["model"]), site_of(options["model"])
    if is_trunk(site):
        if not site or made_for != WRIST:
            return
        problem = f"but the model {model} is for the wrist: its energy is unreliable"
    elif made_for in (site, ""):  # a fitted model is for wherever its sensor was
        problem = f"so energy is from the model {model}, and classes and steps are unreliable"
    else:
        problem = (
            f"but the model {model} is for the {made_for}: energy, classes and steps are unreliable"
        )
    where = "away from the trunk" if site == "other" else f"at the {site}"
    log.warning("%s: worn %s, %s", source, where, problem)


def flagged(epochs: pd.DataFrame, site: str) -> pd.DataFrame:
    """The table with `site_unreliable` on every epoch with data, or on none for the trunk."""
    texts = epochs["flags"].fillna("")
    kept = {t: [word for word in t.split(";") if word not in ("", _FLAG)] for t in texts.unique()}
    without = texts.map({text: ";".join(words) for text, words in kept.items()})
    marked = texts.map({text: ";".join([*words, _FLAG]) for text, words in kept.items()})
    return epochs.assign(flags=without.mask((epochs["seconds"] > 0) & (not is_trunk(site)), marked))


def estimate_at_site(
    recording: Recording,
    wearer: Wearer,
    options: dict[str, Any],
    site: str = "",
    model_named: bool = False,
) -> Recording:
    """Returns the recording with this wearer's energy, and with the flags for its site.

    `site` overrules the recording's. `options` are `model`, `resting` and `smooth`. A default model
    gives way to the site's own default, unless `model_named` says that the user chose it.
    """
    site = parse_site(site) if site else recording.site
    has_this_model = recording.model == name_of(options["model"])
    options = model_at(site, options, model_named, recording.site if has_this_model else "")
    if site_of(options["model"]) == WRIST and "enmo_g" not in recording.epochs:
        raise InputError(
            f"{recording.source}: energy at the wrist needs ENMO (the column enmo_g), which these "
            "epochs lack: replay the raw file, or use 'joulebelt export' for wear and sleep "
            "without energy"
        )
    recording = estimate_recording(recording, wearer, options)
    warn_of_site(site, options, recording.source)
    if reads_enmo(options["model"]):
        if not site and "mi_g" not in recording.epochs:
            text = (
                "%s does not state its site, which ENMO depends on: give --site hip or --site wrist"
            )
            log.warning(text, recording.source)
        warn_of_gravity(recording)
    return replace(recording, epochs=flagged(recording.epochs, site), site=site)


def estimate_as_suits(
    recording: Recording,
    wearer: Wearer,
    options: dict[str, Any],
    site: str = "",
    model_named: bool = False,
) -> Recording:
    """As `estimate_at_site`, but a table that names no model gets one that suits its signals.

    Freedson's energy stays near rest through most light activity, so counts that get it unasked
    keep their own cut points.
    """
    if model_named or "model" in recording.model_options:
        return estimate_at_site(recording, wearer, options, site, model_named)
    site = parse_site(site) if site else recording.site
    model = suitable_model(recording.epochs, wearer, site)
    if model is None:
        return replace(recording, wearer=wearer, site=site)
    on_vertical = "evenson" if wearer.age_years < ADULT_YEARS else "freedson"
    if cut_points := {"freedson": on_vertical, "freedson-vm3": "sasaki"}.get(model):
        # This is how an exported table keeps its cut points, which --cut-points overrules.
        recording = replace(recording, epochs=recording.epochs.assign(cut_points=cut_points))
    return estimate_at_site(recording, wearer, options | {"model": model}, site, model_named=True)
