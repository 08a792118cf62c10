"""Recordings from wherever epochs are kept: an archive, or an epoch table."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.models import MODELS
from belt.energy.wearer import Wearer
from joulebelt.archive.recordings import is_archive, iter_people, names
from joulebelt.errors import InputError
from joulebelt.outcomes.export_metadata import BODY, OPTIONS
from joulebelt.table import LABEL_COLUMNS, WEAR_COLUMNS, Recording, wear_columns
from joulebelt.units import site_in

log = logging.getLogger(__name__)

NOT_STATED = "not stated"
_MOST_NAMES = 20


def _as_text(label: Any) -> str:
    """pandas reads the visit 1 as a number, and as 1.0 if another row has none."""
    return f"{label:.15g}" if isinstance(label, float) else str(label)


def _recording(epochs: pd.DataFrame, labels: dict[str, Any], source: str) -> Recording:
    """With the body and options that the table carries. A column that means neither stays."""
    name, own_source, model = (str(labels.get(label, "")) for label in LABEL_COLUMNS)
    recording = Recording(epochs, None, model or NOT_STATED, own_source or source, name)
    read = [*LABEL_COLUMNS, *(column for column in (*BODY, *OPTIONS) if labels.get(column) == "")]
    for column in WEAR_COLUMNS:
        if column in labels:
            setattr(recording, column, _as_text(labels[column]))
            read.append(column)
    if "wear" in labels:
        read.append("overlap")  # which is worked out anew
    if site := site_in(str(labels.get("site", ""))):
        recording.site = site
        read.append("site")
    with contextlib.suppress(KeyError, TypeError, ValueError):
        recording.wearer = Wearer(*(labels[column] or None for column in BODY))  # type: ignore[arg-type]
        read += BODY
    with contextlib.suppress(KeyError, ValueError):
        resting = labels["resting"]
        options = {"resting": resting if str(resting).isalpha() else float(resting)}
        options["smooth"] = bool(float(labels["smooth"]))
        recording.model_options = ({"model": model} if model in MODELS else {}) | options
        read += ["resting", "smooth"]
    for column, kind in (("revision", int), ("gravity_error", float)):
        with contextlib.suppress(KeyError, ValueError):
            setattr(recording, column, kind(labels[column]))
            read.append(column)
    recording.epochs = epochs.drop(columns=read, errors="ignore").reset_index(drop=True)
    return recording


def split_table(table: pd.DataFrame, source: str = "table") -> list[Recording]:
    """One recording for each run of a wearer's rows with the same source, model and options."""
    carried = [*BODY, *OPTIONS] if "model" in table else ["site"]
    of_wear = wear_columns(list(table))
    labels = table.reindex(columns=[*LABEL_COLUMNS, *of_wear, *carried])
    # Rows in order of time may interleave several people.
    whose = (
        labels.groupby([*LABEL_COLUMNS[:2], *of_wear], sort=False, dropna=False).ngroup().to_numpy()
    )
    kind = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy()
    order = np.argsort(whose, kind="stable")
    recordings = []
    for rows in np.split(order, np.flatnonzero(np.diff(kind[order])) + 1) if len(table) else ():
        first = {str(k): "" if pd.isna(v) else v for k, v in labels.iloc[rows[0]].items()}
        recordings.append(_recording(table.iloc[rows], first, source))
    return recordings


def _no_such_wearer(source: str | Path, wearer: str | None, known: list[str]) -> InputError:
    if not (wearer and known):
        return InputError(
            f"{source} holds no epochs yet: wear the device, then run 'joulebelt sync'"
        )
    listed = ", ".join(map(repr, known[:_MOST_NAMES])) + ", ..." * (len(known) > _MOST_NAMES)
    return InputError(f"{source} has no wearer {wearer!r}: choose from {listed}")


def table_people(table: pd.DataFrame, source: str, wearer: str | None) -> Iterator[list[Recording]]:
    groups: dict[str, list[Recording]] = {}
    for r in split_table(table, source):
        group = groups.setdefault(r.owner, [])
        if wearer is None or wearer in (r.name, r.source, r.wear):
            group.append(r)
    if not any(groups.values()):
        raise _no_such_wearer(source, wearer, list(groups))
    return filter(None, groups.values())


def _archive_people(path: Path, wearer: str | None) -> Iterator[list[Recording]]:
    group = None
    for group in iter_people(path, wearer):
        yield group
    if group is None:
        raise _no_such_wearer(path, wearer, names(path))


def read_people(
    path: Path, wearer: str | None = None, **keywords: Any
) -> Iterator[list[Recording]]:
    """One person's recordings at a time. Of an archive, no more than that is in memory."""
    if not path.exists():
        raise InputError(
            f"there is no {path}: name an archive made by 'joulebelt sync', or an epoch table"
        )
    if not is_archive(path):
        from joulebelt.readers.epochs import read_epochs

        return table_people(read_epochs(path, **keywords), path.name, wearer)
    for flag, keyword in (("--timezone", "zone"), ("--start", "start")):
        if keywords.get(keyword):
            log.warning("%s is not used: an archive has each wearer's own clock", flag)
    return _archive_people(path, wearer)


def read_recordings(path: Path, wearer: str | None = None, **keywords: Any) -> list[Recording]:
    """All that a file holds, or only the part of one wearer's name or one device's ID."""
    return [recording for group in read_people(path, wearer, **keywords) for recording in group]


def check_one_person(recordings: list[Recording], remedy: str) -> None:
    known = [recording for recording in recordings if recording.name or recording.wearer]
    people = list(dict.fromkeys(recording.owner for recording in known))
    # Unnamed rows with one body, or with none, may be one person's several files.
    bodies = {r.name or str(r.wearer.as_dict() if r.wearer else "") for r in known}
    if len(people) > 1 and len(bodies) > 1:
        names = ", ".join(map(repr, people))
        raise InputError(f"one body or heart rate cannot serve {names}: {remedy}")
