"""Replays one trace into a recording: calibration, features, heart rate, wear time and energy.

The engine "cpython" runs the firmware's pipeline compiled for the PC. "micropython" runs the whole
firmware on the virtual board, which is slower and gives the same features.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from belt.energy.generalized import REVISION
from belt.energy.wearer import Wearer
from belt.epoch import EPOCH_LENGTHS_S
from joulebelt.energy.estimate import check_epoch_length, check_model, estimate
from joulebelt.energy.model_file import name_of, reads_enmo
from joulebelt.engine import gravity, site
from joulebelt.engine.features import Up, features, find_up
from joulebelt.errors import InputError
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.signal.self_calibration import GravityMeter, self_calibrated, warn_of_gravity
from joulebelt.table import Recording
from joulebelt.trace import Trace
from joulebelt.units import parse_site

ENGINES = ("cpython", "micropython")


@dataclass(frozen=True)
class Options:
    """How to replay a trace."""

    # The energy `model`, and optionally `resting` (an equation or kcal a day) and `smooth`
    # (whether Chen's models average movement over 3 minutes).
    model: dict[str, Any] = field(default_factory=lambda: {"model": "generalized"})
    epoch_s: int = 60
    up_qmg: Up = None  # which way is up, if the trace has no walking to learn that from
    zone: tzinfo | None = None  # the wearer's; None takes that of the trace's start
    engine: str = ENGINES[0]
    site: str = ""  # where the sensor was worn; overrules what the file says
    calibrate: bool = False  # correct the sensor's calibration from the trace's still periods
    model_named: bool = False  # the user chose the model, so the site's default is not used

    def __post_init__(self) -> None:
        if self.epoch_s not in EPOCH_LENGTHS_S:
            raise InputError(f"an epoch is one of {EPOCH_LENGTHS_S} seconds, not {self.epoch_s!r}")
        if self.engine not in ENGINES:
            raise InputError(f"the engine is {' or '.join(ENGINES)}, not {self.engine!r}")


def heart_rate_adder(
    path: str | Path | None, offset_s: float, **reading: Any
) -> Callable[[pd.DataFrame], pd.DataFrame] | None:
    """Reads a heart-rate file, and returns a function that fills in an epoch table's `hr_bpm`.

    It returns None for no file. `offset_s` shifts the file's times, as --hr-offset does, and
    `reading` holds the keywords of `read_heart_rate`.
    """
    if path is None:
        return None
    from joulebelt.readers.heart import attach_heart_rate, read_heart_rate

    heart_rate = read_heart_rate(path, **reading)
    return partial(attach_heart_rate, heart_rate=heart_rate, offset_s=offset_s)


def replay_trace(
    trace: Trace,
    wearer: Wearer,
    options: Options,
    add_heart_rate: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Recording:
    """The trace's epochs, with this wearer's energy.

    `add_heart_rate` fills in an epoch table's `hr_bpm`. `progress` is called with the seconds of
    the trace done so far; the engine "micropython" never calls it.
    """
    worn_at = parse_site(options.site) if options.site else trace.site
    model = site.model_at(worn_at, options.model, options.model_named)
    check_epoch_length(wearer, model["model"], options.epoch_s)  # fail before the slow work
    site.warn_of_site(worn_at, model, trace.name)
    calibration = "As in the file."
    if options.calibrate:
        trace, calibration = self_calibrated(trace)
    meter = GravityMeter(trace)
    signal = (
        meter.trace if trace.has_gravity else gravity.with_stand_in_gravity(trace, options.up_qmg)
    )
    on_board = options.engine == "micropython"
    if on_board:
        from joulebelt.engine.virtual import replay_on_board

        check_model(wearer, **model)
        up_qmg = find_up(signal, options.up_qmg)
        epochs = replay_on_board(signal, wearer, model, options.epoch_s, up_qmg, options.zone)
    else:
        epochs = features(signal, options.epoch_s, options.up_qmg, options.zone, progress)
    if not trace.has_gravity:
        epochs = gravity.without_what_needs_gravity(epochs)
    if add_heart_rate:
        epochs = add_heart_rate(epochs)
    epochs = mark_not_worn(epochs)
    # The board's energy is kept, unless heart rate was added or features were blanked since.
    if not on_board or add_heart_rate or not trace.has_gravity:
        epochs = estimate(epochs, wearer, **model, warn=not on_board)  # or check_model has warned
    if trace.start:
        clock = "Times are from the file, or from --start."
    else:
        clock = "The file has no dates, so days are counted from its first sample."
    quality = {
        "Signal": f"{trace.name}, recorded at {trace.rate_hz:.4g} Hz.",
        "Clock": clock,
        "Calibration": calibration,
    }
    recording = Recording(
        site.flagged(epochs, worn_at),
        wearer,
        name_of(model["model"]),
        trace.name,
        quality=quality,
        model_options=model,
        site=worn_at,
        revision=REVISION,
        gravity_error=meter.error(),
    )
    if reads_enmo(model["model"]):
        warn_of_gravity(recording)
    return recording
