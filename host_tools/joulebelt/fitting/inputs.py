"""Reads the people for `fit` and `validate`, each with their epochs and calorimetry.

There are three layouts: an epoch file and a calorimetry file for one person; a study table, with a
row for each person that names those two files; and a long table, with movement and calorimetry side
by side in a row for each second or epoch.
"""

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
from joulebelt.readers.text.hints import without_heart_rate
from joulebelt.readers.text.tables import Table, read_table
from joulebelt.readers.wearers import bodies_from, person_column
from joulebelt.sources import read_recordings
from joulebelt.table import COLUMNS, J_PER_KCAL
from joulebelt.units import DAY_S

log = logging.getLogger(__name__)

# The movement columns, in order of preference.
_MOVEMENT = ("mi_g", "v_g", "h_g", "counts_v", "counts_vm", "enmo_g", "mad_g", "steps")
# Placeholders, since Wearer needs a whole body. Validation refuses a model that depends on them.
_PLACEHOLDER_BODY: dict[str, Any] = {"sex": "f", "age_years": 35, "height_cm": 165}
# Patterns for the headers of a table's columns.
_CALORIMETRY_FILE = "(calorimetry|cart|gas|breaths)(file|path)?"
_EPOCHS_FILE = ("(epochs?|movement)(file|path)?", "file|path|archive")
_RESTING = "(resting|rmr|ree)(kcal)?(day)?"
_POSSIBLE_MET = (0.4, 25)  # a median outside this range means a wrong unit or mass


@dataclass(frozen=True)
class Reading:
    """How to read the files, from the user's flags. A value in a table overrides its flag."""

    body: dict[str, Any] = field(default_factory=dict)  # some of Wearer's arguments
    resting: str | float | None = None  # an equation's name, or kcal a day; None: the default
    movement: str | None = None  # a column; None: the first of _MOVEMENT that has values
    epoch_s: float = 60  # rows are pooled into epochs of this length
    row_s: float | None = None  # a row's length, for a file without times
    # Seconds to add to the calorimetry's times. None searches within 10 minutes, "auto" anywhere.
    offset_s: float | str | None = None
    find_lag: bool = True  # find how far each person's calorimetry trails their movement
    hr_file: Path | None = None
    hr_offset_s: float = 0
    wearer: str | None = None  # the participant to read from an archive
    calibration: Spec | None = None  # Brage's counts and heart-rate lines, from a treadmill test
    keywords: dict[str, Any] = field(default_factory=dict)  # passed to every file reader


def read_calibration(path: Path) -> Spec:
    """Reads the counts and heart-rate lines from a fitted Brage model that has both."""
    model = model_file.load(path)
    if model["form"] != "brage" or "hr" not in model or "hr_const" in model:
        raise InputError(
            f"{path} is not a treadmill calibration: write one with 'joulebelt fit --model brage'"
        )
    return {key: model[key] for key in LINE_KEYS if key in model}


def _movement_column(rows: pd.DataFrame, wanted: str | None) -> str | None:
    """The name of the movement column to use; None if the rows have only heart rate."""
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
    """Returns the wearer, their resting equation or kcal a day, and the unknown traits' names."""
    unknown = tuple(name.split("_")[0] for name in _PLACEHOLDER_BODY if name not in body)
    if "mass_kg" not in body:
        raise InputError("the body mass is missing: add a column mass, or give --mass")
    try:
        wearer = Wearer(**(_PLACEHOLDER_BODY | body))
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
    """Builds a person from epoch rows and calorimetry whose `elapsed_s` are on one clock."""
    body = dict(reading.body)
    if not body.get("resting_hr_bpm"):
        body["resting_hr_bpm"] = night_resting_hr(rows)
    wearer, resting, unknown = _wearer(body, reading.resting)
    typical_met = calorimetry["watts"].median() / wearer.mass_kg / W_PER_KG_PER_MET
    if not _POSSIBLE_MET[0] < typical_met < _POSSIBLE_MET[1]:
        raise InputError(
            f"the calorimetry's median is {typical_met:.2g} MET, which is implausible: check the "
            "body mass, and that the energy includes rest and is in the unit that its header names"
        )
    movement = _movement_column(rows, reading.movement)
    epochs = pooled(rows, reading.epoch_s, movement)
    person = MeasuredPerson(name, wearer, epochs, calorimetry, movement, resting, unknown)
    return synchronised(
        replace(person, calibration=reading.calibration), reading.offset_s, reading.find_lag
    )


def _with_row_s(read: Callable[..., Any], path: Path, row_s: float | None) -> Any:
    """Returns `read(epoch_s=row_s)`. If only a row length is lacking, asks for --row-seconds."""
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
    """Reads one person from two files. `whole_body` requires sex, age, height and mass."""
    keywords = without_heart_rate(reading.keywords) if reading.hr_file else reading.keywords
    read: Callable[..., Any] = partial(read_recordings, epochs, reading.wearer, **keywords)
    recordings = _with_row_s(read, epochs, reading.row_s)
    names = list(dict.fromkeys(recording.name for recording in recordings))
    if len(names) > 1:
        listed = ", ".join(map(repr, names))
        raise InputError(f"{epochs} holds several wearers: choose --wearer among {listed}")
    stored = recordings[-1].wearer.as_dict() if recordings[-1].wearer else {}
    body = stored | reading.body
    read = partial(read_calorimetry, calorimetry, mass_kg=body.get("mass_kg"), **reading.keywords)
    breaths = _with_row_s(read, calorimetry, reading.row_s)
    body = breaths.attrs.get("body", {}) | body
    lacking = [
        f"--{key.split('_')[0]}" for key in (*_PLACEHOLDER_BODY, "mass_kg") if key not in body
    ]
    if whole_body and lacking:
        raise InputError(
            f"the wearer is missing {', '.join(lacking)}: energy depends on the body, as in "
            "--sex m --age 30 --height 175 --mass 70"
        )
    rows = pd.concat([recording.epochs for recording in recordings], ignore_index=True)
    rows, breaths = on_one_clock(_with_heart_rate(rows, reading), breaths, reading.offset_s)
    return _person(name, rows, breaths, replace(reading, body=body))


def _cell(table: Table, names: str | tuple[str, ...], row: int) -> str:
    """A row's text in the first column that matches the patterns `names`; "" if none does."""
    return next((table.texts(column)[row] for column in table.matches(names)), "")


def _number(table: Table, names: str, row: int) -> float | None:
    """A row's number in the first column that matches the pattern `names`, or None."""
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
    for_person = replace(
        reading,
        body=reading.body | bodies_from(table)[row],
        resting=_number(table, _RESTING, row) or reading.resting,
        offset_s=reading.offset_s if offset_s is None else offset_s,
        hr_file=hr_file,
        wearer=name if epochs.is_file() and is_archive(epochs) else None,
        calibration=read_calibration(calibration) if calibration else reading.calibration,
    )
    person = _from_files(name, epochs, calorimetry, for_person)
    return replace(person, files=(epochs, calorimetry, hr_file, calibration))


def _from_long_rows(table: Table, name: str, reading: Reading) -> MeasuredPerson:
    body = dict(reading.body)
    for cells in reversed(bodies_from(table)):  # the body may be on the first row only
        body |= cells
    rows = _with_row_s(partial(epochs_from, table), table.source.path, reading.row_s)
    try:
        watts = energy_from(table, body.get("mass_kg"), float(rows["epoch_s"].median()))["watts"]
    except InputError as error:
        raise InputError(f"{error}; or name a calorimetry file as the second argument") from None
    calorimetry = pd.DataFrame({"elapsed_s": rows["elapsed_s"], "watts": watts}).dropna()
    for_person = replace(
        reading,
        body=body,
        resting=_number(table, _RESTING, 0) or reading.resting,
        offset_s=reading.offset_s or 0,  # no clock search: each row holds both measurements
    )
    return _person(
        name, _with_heart_rate(rows, for_person), calorimetry.sort_values("elapsed_s"), for_person
    )


def _from_table(path: Path, reading: Reading) -> list[MeasuredPerson]:
    """Reads everyone in a study table, which names files, or in a long table."""
    keywords = without_heart_rate(reading.keywords) if reading.hr_file else reading.keywords
    table = read_table(path, **keywords)
    file_columns = table.matches((_CALORIMETRY_FILE, _EPOCHS_FILE[0]))
    is_study = any(isinstance(table.values(column), list) for column in file_columns)
    column = person_column(table)
    names = [f"line {line}" for line in table.lines] if is_study else [path.stem] * len(table)
    if column:
        # In a long table, a name may be given on a person's first row only.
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
            needs_no_name = len(rows_of) == 1 or (not people and str(error).startswith(str(path)))
            raise InputError(error if needs_no_name else f"person {name}: {error}") from None
    return people


def read_people(path: Path, calorimetry: Path | None, reading: Reading) -> list[MeasuredPerson]:
    """Reads people, each with their calorimetry on the clock of their epochs and their lag found.

    `path` holds one person's epochs or, if `calorimetry` is None, a study table or a long table.
    """
    if calorimetry is not None:
        return [_from_files(path.stem, path, calorimetry, reading, whole_body=True)]
    if path.is_file() and is_archive(path):
        raise InputError(f"{path} holds no calorimetry: name that file as the second argument")
    people = _from_table(path, reading)
    unknown = dict.fromkeys(name for person in people for name in person.unknown)
    if unknown and reading.resting is None:
        log.warning("without %s, resting energy is taken to be 1 MET", ", ".join(unknown))
    return people
