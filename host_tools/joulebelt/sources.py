"""Reads recordings from an archive or an epoch table, one person at a time."""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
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

NOT_STATED = "not stated"  # a recording's model, if its table names none
_MOST_NAMES = 20


def _as_text(label: Any) -> str:
    """A label as it was typed. pandas reads the visit 1 as a number, or even as 1.0."""
    return f"{label:.15g}" if isinstance(label, float) else str(label)


def _recording(epochs: pd.DataFrame, labels: dict[str, Any], source: str) -> Recording:
    """A recording from rows that share `labels`: their name, body, model and so on, by column.

    A column whose value becomes a field of the recording is dropped from the epochs. One whose
    value cannot be read as that field stays.
    """
    name, stated_source, model = (str(labels.get(label, "")) for label in LABEL_COLUMNS)
    recording = Recording(epochs, None, model or NOT_STATED, stated_source or source, name)
    consumed = [
        *LABEL_COLUMNS,
        *(column for column in (*BODY, *OPTIONS) if labels.get(column) == ""),
    ]
    for column in WEAR_COLUMNS:
        if column in labels:
            setattr(recording, column, _as_text(labels[column]))
            consumed.append(column)
    if "wear" in labels:
        consumed.append("overlap")  # it is worked out again from the wears
    if site := site_in(str(labels.get("site", ""))):
        recording.site = site
        consumed.append("site")
    with contextlib.suppress(KeyError, TypeError, ValueError):
        recording.wearer = Wearer(*(labels[column] or None for column in BODY))  # type: ignore[arg-type]
        consumed += BODY
    with contextlib.suppress(KeyError, ValueError):
        resting = labels["resting"]
        options = {"resting": resting if str(resting).isalpha() else float(resting)}
        options["smooth"] = bool(float(labels["smooth"]))
        recording.model_options = ({"model": model} if model in MODELS else {}) | options
        consumed += ["resting", "smooth"]
    for column, kind in (("revision", int), ("gravity_error", float)):
        with contextlib.suppress(KeyError, ValueError):
            setattr(recording, column, kind(labels[column]))
            consumed.append(column)
    recording.epochs = epochs.drop(columns=consumed, errors="ignore").reset_index(drop=True)
    return recording


def split_table(table: pd.DataFrame, source: str = "table") -> list[Recording]:
    """Splits a table into recordings: a wearer's consecutive rows with the same labels.

    The labels are the source, wear, body, model and its options. `source` is given to rows that
    state no source of their own.
    """
    metadata = [*BODY, *OPTIONS] if "model" in table else ["site"]
    wear_labels = wear_columns(list(table))
    labels = table.reindex(columns=[*LABEL_COLUMNS, *wear_labels, *metadata])
    # Rows in order of time may interleave several people.
    wearer_number = (
        labels.groupby([*LABEL_COLUMNS[:2], *wear_labels], sort=False, dropna=False)
        .ngroup()
        .to_numpy()
    )
    labels_number = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy()
    order = np.argsort(wearer_number, kind="stable")
    changes = np.flatnonzero(np.diff(labels_number[order])) + 1
    recordings = []
    for rows in np.split(order, changes) if len(table) else ():
        first = {str(k): "" if pd.isna(v) else v for k, v in labels.iloc[rows[0]].items()}
        recordings.append(_recording(table.iloc[rows], first, source))
    return recordings


def _no_such_wearer(source: str | Path, wearer: str | None, known: list[str]) -> InputError:
    if not (wearer and known):
        return InputError(
            f"{source} holds no epochs yet: wear the device, then run 'joulebelt sync'"
        )
    listed = ", ".join(map(repr, known[:_MOST_NAMES]))
    if len(known) > _MOST_NAMES:
        listed += ", ..."
    return InputError(f"{source} has no wearer {wearer!r}: choose from {listed}")


def table_people(table: pd.DataFrame, source: str, wearer: str | None) -> Iterator[list[Recording]]:
    """Each person's recordings in a table. `wearer` picks a name, a device's ID or a wear's ID.

    `source` names the table in errors, and is the source of rows that state none.
    """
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
    """Each person's recordings, from an archive or a table. An archive is read person by person.

    `wearer` picks one name, device or wear, and None all. `keywords` are those of `read_epochs`.
    """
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


def read_cohort(
    paths: Sequence[Path], wearer: str | None = None, **keywords: Any
) -> Iterator[list[Recording]]:
    """`read_people` for one file or several. A table that names nobody is one person's.

    That person is named after the file. Recordings of one name in several files are joined.
    """
    paths = list({path.resolve(): path for path in paths}.values())
    if not paths:
        raise InputError("no file was given: name an archive, or tables of epochs")
    if len(paths) == 1:
        return read_people(paths[0], wearer, **keywords)
    for path in paths:
        if path.is_file() and is_archive(path):
            raise InputError(
                f"{path} is an archive: give it alone, or use 'joulebelt archive merge'"
            )
    return _several_files(paths, wearer, keywords)


def _several_files(
    paths: Sequence[Path], wearer: str | None, keywords: dict[str, Any]
) -> Iterator[list[Recording]]:
    file_names = Counter(path.name for path in paths)
    named: dict[str, list[Recording]] = {}  # held to the end, since a later file may have more
    owners, is_found = [], False
    for path in paths:
        source = path.name if file_names[path.name] == 1 else path.as_posix()
        for group in read_people(path, **keywords):
            group = [replace(r, source=source) if r.source == path.name else r for r in group]
            owners.append(group[0].owner)
            group = [r for r in group if wearer is None or wearer in (r.name, r.source, r.wear)]
            is_found = is_found or bool(group)
            if group and group[0].name:
                named.setdefault(group[0].name, []).extend(group)
            elif group:
                yield [replace(r, name=source) if r.source == source else r for r in group]
    if not is_found:
        raise _no_such_wearer("the set of files", wearer, list(dict.fromkeys(owners)))
    yield from named.values()


def at_site(groups: Iterable[list[Recording]], site: str) -> Iterator[list[Recording]]:
    """The same recordings, as worn at `site`; unchanged if that is ""."""
    for group in groups:
        yield [replace(recording, site=site or recording.site) for recording in group]


def read_recordings(path: Path, wearer: str | None = None, **keywords: Any) -> list[Recording]:
    """The recordings of `read_people`, as one list."""
    return [recording for group in read_people(path, wearer, **keywords) for recording in group]


def check_one_person(recordings: list[Recording], remedy: str) -> None:
    """Raises InputError, ending in `remedy`, if the recordings are of several people."""
    known = [recording for recording in recordings if recording.name or recording.wearer]
    people = list(dict.fromkeys(recording.owner for recording in known))
    # Unnamed rows with one body, or with none, may be one person's several files.
    bodies = {r.name or str(r.wearer.as_dict() if r.wearer else "") for r in known}
    if len(people) > 1 and len(bodies) > 1:
        names = ", ".join(map(repr, people))
        raise InputError(
            f"the epochs are of several people, and one body or heart rate cannot serve {names}: "
            f"{remedy}"
        )
