"""People from what users have: two files, a study table that names files, or one long table."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt.archive.recordings import is_archive
from joulebelt.energy import model_file
from joulebelt.energy.resting_hr import night_resting_hr
from joulebelt.errors import InputError
from joulebelt.fitting.align import on_one_clock, synchronised
from joulebelt.fitting.brage import LINE_KEYS
from joulebelt.fitting.person import W_PER_KG_PER_MET, MeasuredPerson, Spec
from joulebelt.fitting.pooling import pooled
from joulebelt.readers.calorimetry import energy_from, read_calorimetry
from joulebelt.readers.epochs import epochs_from
from joulebelt.readers.heart import attach_heart_rate, read_heart_rate
from joulebelt.readers.text.tables import Table, read_table
from joulebelt.readers.wearers import bodies_from, person_column
from joulebelt.sources import read_recordings
from joulebelt.table import COLUMNS, J_PER_KCAL
from joulebelt.units import DAY_S

log = logging.getLogger(__name__)

_MOVEMENT = ("mi_g", "v_g", "h_g", "counts_v", "counts_vm", "enmo_g", "mad_g", "steps")
# Wearer needs a whole body. No estimate may depend on these; validation checks that.
_STAND_INS: dict[str, Any] = {"sex": "f", "age_years": 35, "height_cm": 165}
_CALORIMETRY_FILE = "(calorimetry|cart|gas|breaths)(file|path)?"
_EPOCHS_FILE = ("(epochs?|movement)(file|path)?", "file|path|archive")
_RESTING = "(resting|rmr|ree)(kcal)?(day)?"
_POSSIBLE_MET = (0.4, 25)


@dataclass(frozen=True)
class Reading:
    """What the user says about the files. A table's own cells come before these."""

    body: dict[str, Any] = field(default_factory=dict)  # some of Wearer's arguments
    resting: str | float | None = None
    movement: str | None = None
    epoch_s: float = 60
    row_s: float | None = None
    offset_s: float | str | None = None
    find_lag: bool = True
    hr_file: Path | None = None
    hr_offset_s: float = 0
    wearer: str | None = None  # whose part of an archive
    calibration: Spec | None = None
    keywords: dict[str, Any] = field(default_factory=dict)  # for every reader


def read_calibration(path: Path) -> Spec:
    """The lines of a file that one of Brage's models was fitted into."""
    model = model_file.load(path)
    if model["form"] != "brage" or "hr" not in model or "hr_const" in model:
        raise InputError(
            f"{path} is not a treadmill calibration: write one with 'joulebelt fit --model brage'"
        )
    return {key: model[key] for key in LINE_KEYS if key in model}


def _movement(rows: pd.DataFrame, wanted: str | None) -> str | None:
    filled = [name for name in rows.select_dtypes("number") if rows[name].notna().any()]
    others = ", ".join([name for name in filled if name in _MOVEMENT or name not in COLUMNS][:12])
    if wanted is None:
        found = [name for name in _MOVEMENT if name in filled]
        if not found and "hr_bpm" not in filled:
            raise InputError(f"no movement found: name its column with --movement, among {others}")
        return found[0] if found else None
    names = (wanted.lower(), f"{wanted.lower()}_g")
    found = [name for name in filled if name.lower() in names and name != "hr_bpm"]
    if not found:
        raise InputError(f"no column {wanted!r} of movement: give --movement one of {others}")
    return found[0]


def _wearer(body: dict[str, Any], resting: str | float | None) -> tuple[Wearer, str | float, tuple]:
    """The wearer, their resting energy, and which traits are stand-ins."""
    unknown = tuple(name.split("_")[0] for name in _STAND_INS if name not in body)
    if "mass_kg" not in body:
        raise InputError("the body mass is missing: add a column mass, or give --mass")
    try:
        wearer = Wearer(**(_STAND_INS | body))
    except ValueError as error:
        raise InputError(str(error)) from None
    if resting == DEFAULT_RESTING:
        resting = None
    if unknown and isinstance(resting, str):
        raise InputError(f"--resting {resting} needs the {unknown[0]}: give --{unknown[0]}")
    one_met_kcal_day = W_PER_KG_PER_MET * wearer.mass_kg * DAY_S / J_PER_KCAL
    by_default = float(np.clip(one_met_kcal_day, 300, 6000)) if unknown else DEFAULT_RESTING
    return wearer, by_default if resting is None else resting, unknown


def _person(
    name: str, rows: pd.DataFrame, calorimetry: pd.DataFrame, reading: Reading
) -> MeasuredPerson:
    """`rows` and `calorimetry` share the clock of their `elapsed_s`."""
    body = dict(reading.body)
    if not body.get("resting_hr_bpm"):
        body["resting_hr_bpm"] = night_resting_hr(rows)
    wearer, resting, unknown = _wearer(body, reading.resting)
    typical_met = calorimetry["watts"].median() / wearer.mass_kg / W_PER_KG_PER_MET
    if not _POSSIBLE_MET[0] < typical_met < _POSSIBLE_MET[1]:
        raise InputError(
            f"the calorimetry comes to {typical_met:.2g} MET: check the mass, and that the energy "
            "is gross and in the unit of its header"
        )
    movement = _movement(rows, reading.movement)
    epochs = pooled(rows, reading.epoch_s, movement)
    person = MeasuredPerson(name, wearer, epochs, calorimetry, movement, resting, unknown)
    return synchronised(
        replace(person, calibration=reading.calibration), reading.offset_s, reading.find_lag
    )


def _with_row_s(read: Callable[..., Any], path: Path, row_s: float | None) -> Any:
    """`read(epoch_s=row_s)`, naming the flag if a row's length is all that it lacks."""
    try:
        return read(epoch_s=row_s)
    except InputError as error:
        try:
            read(epoch_s=row_s or 1)
        except InputError:
            raise error from None
    raise InputError(
        f"{path} has no column of times: give --row-seconds, such as 1 for a row each second, or "
        "name the column with --columns"
    )


def _with_heart_rate(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    if reading.hr_file is None:
        return rows
    beats = read_heart_rate(reading.hr_file, **reading.keywords)
    return attach_heart_rate(rows, beats, reading.hr_offset_s)


def _from_files(
    name: str, epochs: Path, calorimetry: Path, reading: Reading, whole_body: bool = False
) -> MeasuredPerson:
    read: Callable[..., Any] = partial(read_recordings, epochs, reading.wearer, **reading.keywords)
    recordings = _with_row_s(read, epochs, reading.row_s)
    names = list(dict.fromkeys(recording.name for recording in recordings))
    if len(names) > 1:
        raise InputError(f"{epochs} holds several wearers: choose --wearer among {names}")
    stored = recordings[-1].wearer.as_dict() if recordings[-1].wearer else {}
    body = stored | reading.body
    read = partial(read_calorimetry, calorimetry, mass_kg=body.get("mass_kg"), **reading.keywords)
    breaths = _with_row_s(read, calorimetry, reading.row_s)
    body = breaths.attrs.get("body", {}) | body
    lacking = [f"--{key.split('_')[0]}" for key in (*_STAND_INS, "mass_kg") if key not in body]
    if whole_body and lacking:
        raise InputError(
            f"the wearer is missing {', '.join(lacking)}: energy depends on the body, as in "
            "--sex m --age 30 --height 175 --mass 70"
        )
    rows = pd.concat([recording.epochs for recording in recordings], ignore_index=True)
    rows, breaths = on_one_clock(_with_heart_rate(rows, reading), breaths, reading.offset_s)
    return _person(name, rows, breaths, replace(reading, body=body))


def _cell(table: Table, names: str | tuple[str, ...], row: int) -> str:
    return next((table.texts(column)[row] for column in table.matches(names)), "")


def _number(table: Table, names: str, row: int) -> float | None:
    value = next((table.numbers(column)[row] for column in table.matches(names)), np.nan)
    return None if np.isnan(value) else float(value)


def _from_study_row(table: Table, row: int, name: str, reading: Reading) -> MeasuredPerson:
    epochs, calorimetry, hr_file, calibration = (
        table.path_in(_cell(table, names, row))
        for names in (_EPOCHS_FILE, _CALORIMETRY_FILE, "(hr|heartrate)(file|path)?", "calibration")
    )
    if not (epochs and calorimetry):
        raise InputError("a study table needs a file under each of 'epochs' and 'calorimetry'")
    offset_s = _number(table, "offsets?", row)
    own = replace(
        reading,
        body=reading.body | bodies_from(table)[row],
        resting=_number(table, _RESTING, row) or reading.resting,
        offset_s=reading.offset_s if offset_s is None else offset_s,
        hr_file=hr_file,
        wearer=name if epochs.is_file() and is_archive(epochs) else None,
        calibration=read_calibration(calibration) if calibration else reading.calibration,
    )
    person = _from_files(name, epochs, calorimetry, own)
    return replace(person, files=(epochs, calorimetry, hr_file, calibration))


def _from_long_rows(table: Table, name: str, reading: Reading) -> MeasuredPerson:
    body = dict(reading.body)
    for cells in reversed(bodies_from(table)):  # it may stand on a person's first row only
        body |= cells
    rows = _with_row_s(partial(epochs_from, table), table.source.path, reading.row_s)
    try:
        watts = energy_from(table, body.get("mass_kg"), float(rows["epoch_s"].median()))["watts"]
    except InputError as error:
        raise InputError(f"{error}; or name a calorimetry file after it") from None
    calorimetry = pd.DataFrame({"elapsed_s": rows["elapsed_s"], "watts": watts}).dropna()
    own = replace(
        reading,
        body=body,
        resting=_number(table, _RESTING, 0) or reading.resting,
        offset_s=reading.offset_s or 0,  # the rows pair them already
    )
    return _person(name, _with_heart_rate(rows, own), calorimetry.sort_values("elapsed_s"), own)


def _from_table(path: Path, reading: Reading) -> list[MeasuredPerson]:
    table = read_table(path, **reading.keywords)
    file_columns = table.matches((_CALORIMETRY_FILE, _EPOCHS_FILE[0]))
    is_study = any(isinstance(table.values(column), list) for column in file_columns)
    column = person_column(table)
    names = [f"line {line}" for line in table.lines] if is_study else [path.stem] * len(table)
    if column:
        # In a long table, a name may stand on a person's first row only.
        given = pd.Series(table.texts(column)).replace("", None)
        names = (given if is_study else given.ffill()).fillna(pd.Series(names)).tolist()
    rows_of = pd.Series(names).groupby(names, sort=False).indices
    if reading.hr_file and (is_study or len(rows_of) > 1):
        raise InputError("--hr is for one person: give the table a column hr instead")
    people = []
    for name, rows in rows_of.items():
        try:
            if is_study and len(rows) > 1:
                raise InputError("a study table takes one row for each person: join their tests")
            if is_study:
                people.append(_from_study_row(table, rows[0], name, reading))
            else:
                people.append(_from_long_rows(table.take(rows), name, reading))
        except InputError as error:
            is_clear = len(rows_of) == 1 or (not people and str(error).startswith(str(path)))
            raise InputError(error if is_clear else f"person {name}: {error}") from None
    return people


def read_people(path: Path, calorimetry: Path | None, reading: Reading) -> list[MeasuredPerson]:
    """Each with their calorimetry on the clock of their epochs, and their lag found."""
    if calorimetry is not None:
        return [_from_files(path.stem, path, calorimetry, reading, whole_body=True)]
    if path.is_file() and is_archive(path):
        raise InputError(f"{path} holds no calorimetry: name that file after it")
    people = _from_table(path, reading)
    unknown = dict.fromkeys(name for person in people for name in person.unknown)
    if unknown and reading.resting is None:
        log.warning("without %s, resting energy is taken to be 1 MET", ", ".join(unknown))
    return people
