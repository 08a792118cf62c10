"""The functions that `import joulebelt` offers. Each returns a data frame."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from datetime import tzinfo
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt import sources
from joulebelt.archive import recordings as archive
from joulebelt.energy.catalog import default_model
from joulebelt.energy.model_file import Model, resolve
from joulebelt.engine.replay import Options, heart_rate_adder, replay_trace
from joulebelt.engine.site import estimate_at_site
from joulebelt.errors import InputError
from joulebelt.notices import held_warnings
from joulebelt.outcomes.rules import Rules
from joulebelt.readers.epochs import read_epochs
from joulebelt.readers.epochs.joined import sorted_by_time
from joulebelt.readers.traces import read_trace
from joulebelt.readers.traces.axes import parse_units
from joulebelt.report.tables import epoch_table
from joulebelt.results import Rows, table_of
from joulebelt.table import Recording
from joulebelt.trace import Trace
from joulebelt.units import parse_site, parse_up_qmg, parse_zone

log = logging.getLogger(__name__)

Epochs: TypeAlias = pd.DataFrame | str | Path | Sequence[str | Path]
# A data frame with these columns and a zoned `time` is taken to be joulebelt's epoch table.
_EPOCH_TABLE_MARKS = {"elapsed_s", "seconds", "utc_offset_min"}
_KEYWORD_ALIASES = {"from": "from_", "intensity_epoch": "intensity_epoch_s"}
_READING_KEYWORDS = {
    "wearer",
    "site",
    "timezone",
    "start",
    "epoch_s",
    "columns",
    "date_order",
    "decimal",
    "encoding",
}


def _model_options(model: Model | None, resting: str | float, smooth: bool) -> dict[str, Any]:
    return {"model": resolve(model or default_model("")), "resting": resting, "smooth": smooth}


def _array_trace(
    xyz: Any, rate_hz: float | None = None, start: Any = None, units: str | None = None
) -> Trace:
    samples = np.asarray(xyz, float)
    if samples.shape[1:] != (3,) or not samples.size or not np.isfinite(samples).all():
        raise InputError("an array of samples must be finite and shaped (n, 3)")
    if not rate_hz or rate_hz <= 0:
        raise InputError("an array of samples needs rate_hz, its samples per second")
    if units:
        samples = samples / parse_units(units)[1]
    # The median length of at most 10,000 samples is about 1 g, if the unit is right.
    median_g = np.median(np.linalg.norm(samples[:: len(samples) // 10_000 + 1], axis=1))
    if not units and not 0.5 < median_g < 3:
        raise InputError(f"gravity reads {median_g:.4g}, not 1 g: give units='g', 'mg' or 'm/s2'")
    start_time = pd.Timestamp(start).to_pydatetime() if start else None
    trace = Trace.from_array(samples, rate_hz, start=start_time)
    return replace(trace, has_gravity=bool(median_g > 0.5))


def replay(
    trace: str | Path | np.ndarray | Trace,
    wearer: Wearer,
    model: Model | None = None,
    *,
    epoch_s: int = 60,
    up: str | None = None,
    resting: str | float = DEFAULT_RESTING,
    smooth: bool = False,
    hr: str | Path | None = None,
    hr_offset_s: float = 0,
    timezone: str | None = None,
    engine: str = "cpython",
    site: str | None = None,
    calibrate: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """The epoch table for a file, or for an (n, 3) array in g.

    Left out, `model` is the site's default: generalized, except at the wrist.
    `up` is the sensor's axis that points up, such as "-y", used if the trace has no walking to
    learn it from. `timezone` is a name, or an offset such as "+02:00", for times that have none.
    `resting` names an equation for resting energy, or is kcal a day. `smooth` averages movement
    over 3 minutes in Chen's models. `hr` is a heart-rate file, whose times `hr_offset_s` shifts.
    `engine` is "cpython", or "micropython" for the virtual board. `calibrate` corrects the sensor's
    offset and gain from the trace's still periods.

    `reading` gives what the file does not state, as the command's flags do: `rate_hz`, `units`,
    `start`, `range_g`, `columns`, `date_order`, `decimal`, `encoding`.
    """
    zone = parse_zone(timezone) if timezone else None
    if isinstance(trace, str | Path):
        trace = read_trace(trace, zone=zone, **reading)
    elif not isinstance(trace, Trace):
        trace = _array_trace(trace, **reading)
    if trace.start and trace.start.tzinfo is None:
        trace = replace(trace, start=trace.start.replace(tzinfo=parse_zone(timezone)))
    add_heart_rate = heart_rate_adder(hr, hr_offset_s, zone=zone)
    options = Options(
        _model_options(model, resting, smooth),
        epoch_s,
        parse_up_qmg(up) if up else None,
        zone,
        engine,
        site=parse_site(site) if site else "",
        calibrate=calibrate,
        model_named=model is not None,
    )
    return epoch_table([replay_trace(trace, wearer, options, add_heart_rate)])


def _without_repeats(epochs: pd.DataFrame) -> pd.DataFrame:
    """Drops epochs that occur twice, as after `pd.concat`. Each body's rows are checked apart."""
    bodies = epochs.filter(["sex", "height_cm"]).assign(all=0)  # groupby needs at least one key
    text = "the table repeats some epochs; repeats are dropped"
    by_body = epochs.groupby([bodies[name] for name in bodies], sort=False, dropna=False)
    kept = [
        sorted_by_time(rows.reset_index(drop=True), lambda _: log.warning(text))
        for _, rows in by_body
    ]
    return epochs if sum(map(len, kept)) == len(epochs) else pd.concat(kept, ignore_index=True)


def _read_as_file(
    frame: pd.DataFrame, zone: tzinfo | None, reading: dict[str, Any]
) -> pd.DataFrame:
    """Reads and checks a data frame as a CSV file. Messages name the frame, not that file."""
    name = "the data frame (as CSV)"
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "table"))
        frame.to_csv(path, index=False)
        try:
            with held_warnings() as warnings:
                return read_epochs(path, zone, **reading)
        except InputError as error:
            raise InputError(str(error).replace(path, name)) from None
        finally:
            for warning in warnings:
                log.warning("%s", warning.replace(path, name))


def _groups(
    epochs: Epochs, wearer: str | None = None, timezone: str | None = None, **reading: Any
) -> Iterator[list[Recording]]:
    """Each person's recordings, from a data frame or files. `wearer` picks one person."""
    zone = parse_zone(timezone) if timezone else None
    if not isinstance(epochs, pd.DataFrame):
        paths = [epochs] if isinstance(epochs, str | os.PathLike) else epochs
        return sources.read_cohort(list(map(Path, paths)), wearer, zone=zone, **reading)
    if epochs.empty:
        raise InputError("the table has no rows")
    is_epoch_table = (
        isinstance(epochs.dtypes.get("time"), pd.DatetimeTZDtype)
        and set(epochs) >= _EPOCH_TABLE_MARKS
    )
    # `date_order` and `encoding` may be meant for a diary, and say nothing of our own table.
    if not is_epoch_table or set(reading) - {"date_order", "encoding"}:
        epochs = _read_as_file(epochs, zone, reading)
    epochs = epochs.reset_index(drop=True)
    if is_epoch_table:
        epochs = _without_repeats(epochs)
    return sources.table_people(epochs, "table", wearer)


def estimate(
    epochs: Epochs,
    wearer: Wearer,
    model: Model | None = None,
    *,
    resting: str | float | None = None,
    smooth: bool = False,
    site: str | None = None,
) -> pd.DataFrame:
    """The same epochs with the energy of this wearer and model.

    Left out, `model` is the site's default, and `resting` is what the epochs were made with.
    `site` overrules the epochs' own. `smooth` is as in `replay`, and is not taken from the epochs.
    """
    recordings = [recording for group in _groups(epochs) for recording in group]
    sources.check_one_person(recordings, "take one at a time, as with groupby('wearer')")
    estimated = []
    for recording in recordings:
        recorded = recording.model_options.get("resting", DEFAULT_RESTING)
        options = _model_options(model, recorded if resting is None else resting, smooth)
        estimated.append(estimate_at_site(recording, wearer, options, site or "", bool(model)))
    return epoch_table(estimated)


def read_archive(path: str | Path) -> pd.DataFrame:
    """Every epoch in an archive; `wearer` and `source` tell whose it is and from which device."""
    return epoch_table(archive.read_archive(path))


def _outcomes(source: Epochs, rows: Rows, keywords: dict[str, Any]) -> pd.DataFrame:
    """The table of `rows`. `keywords` mixes the fields of `Rules` with options for reading."""
    keywords = {_KEYWORD_ALIASES.get(name, name): value for name, value in keywords.items()}
    given = {name: value for name, value in keywords.items() if value is not None}
    for_rules = {field.name: given[field.name] for field in fields(Rules) if field.name in given}
    if unknown := set(given) - set(for_rules) - _READING_KEYWORDS:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    reading = {name: value for name, value in given.items() if name in _READING_KEYWORDS}
    site = parse_site(reading.pop("site")) if "site" in reading else ""
    groups = sources.at_site(_groups(source, **reading), site)
    return table_of(groups, Rules(**for_rules), rows, is_everyone="wearer" not in given)


def classify(epochs: Epochs, **rules: Any) -> pd.DataFrame:
    """The epoch table, with wear, sleep and intensity under these rules (docs/python.md)."""
    return _outcomes(epochs, "epochs", rules)


def daily(epochs: Epochs, **rules: Any) -> pd.DataFrame:
    """One row per wearer and local day. Keywords follow the flags, as in `valid_hours=8`."""
    return _outcomes(epochs, "days", rules)


def people(epochs: Epochs, **rules: Any) -> pd.DataFrame:
    """One row per person and visit, with their daily means. It takes `daily`'s keywords."""
    return _outcomes(epochs, "people", rules)
