"""The archive as recordings: corrected, dated, flagged, and with every gap shown."""

import logging
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from belt.energy.estimator import Estimator
from belt.energy.generalized import REVISION
from belt.energy.wearer import Wearer
from belt.epoch import GAP, TIME_ESTIMATED, UNDATED
from joulebelt.archive import quality
from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.catalog import Catalog, Participant, Visit
from joulebelt.archive.database import is_archive, open_archive
from joulebelt.archive.doubts import doubts
from joulebelt.archive.quality import FLAGS, LENGTH, START, PieceEpochs
from joulebelt.archive.schema import EPOCH_COLUMNS, RUN_ID
from joulebelt.energy.model_file import name_of
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.table import Recording, epoch_row, row_epoch, to_frame

__all__ = ["is_archive", "iter_people", "names", "read_archive"]

log = logging.getLogger(__name__)

_MAX_GAP_ROWS = 50_000  # five weeks of minutes; a board left in a drawer must not fill the memory
MODEL_OPTIONS = ("model", "resting", "smooth")
_ENERGY_SETTINGS = ("wearer", *MODEL_OPTIONS)
# A column comes as one text, which is twice as fast as a Python object for each number.
_EPOCHS = f"""
SELECT {", ".join(f"group_concat({name})" for name in EPOCH_COLUMNS)} FROM epochs
WHERE run = ({RUN_ID}) AND start_s BETWEEN ? AND ?"""


class Loaded(NamedTuple):
    """One person's visit, with its epochs."""

    catalog: Catalog
    person: Participant
    visit: Visit
    spells: list[list[PieceEpochs]]  # as `Catalog.spells`
    doubts: list[str]  # about the person


def names(path: str | Path) -> list[str]:
    """Of the wearers who have epochs; a device's ID stands for one who has no name."""
    with open_archive(path) as db:
        people = (person for person in Catalog(db).everyone() if not person.is_nobody)
        return [person.label for person in people if any(visit.pieces for visit in person.visits)]


def iter_people(path: str | Path, wearer: str | None = None) -> Iterator[list[Recording]]:
    """One person's recordings at a time, in order of name; those of nobody come first.

    `wearer` is a name, or a device's or a wear's ID. The archive is not locked between two people.
    """
    for _, visits in groupby(_with_warnings(load_visits(path, wearer)), lambda one: one.person):
        yield [
            r for loaded in visits for spell in loaded.spells for r in recordings_of(loaded, spell)
        ]


def read_archive(path: str | Path) -> list[Recording]:
    """One recording for each stretch of one wear, body and model, oldest first per device."""
    found = {}
    for loaded in _with_warnings(load_visits(path)):
        for spell in loaded.spells:
            first = spell[0].piece
            place = first.run.device.id, loaded.catalog.pieces(first.run.device.id).index(first)
            found[place] = recordings_of(loaded, spell)
    return [recording for place in sorted(found) for recording in found[place]]


def load_visits(path: str | Path, wearer: str | None = None) -> Iterator[Loaded]:
    """Each visit that has epochs."""
    with open_archive(path) as db:
        db.execute("BEGIN")  # one view, even if a sync is adding to it
        catalog = Catalog(db)
        people = catalog.matching(wearer)
        db.rollback()
        for person in people:
            for visit in person.visits:
                spells = catalog.spells(visit)
                if wearer not in (None, person.label):
                    spells = [s for s in spells if wearer in (s[0].run.device.id, s[0].wear)]
                if loaded := [parts for spell in spells if (parts := load_parts(db, spell))]:
                    yield Loaded(catalog, person, visit, loaded, doubts(catalog, person))


def load_parts(db: sqlite3.Connection, pieces: Sequence[RunPiece]) -> list[PieceEpochs]:
    parts = []
    for piece in pieces:
        texts = db.execute(_EPOCHS, (*piece.run.key, piece.first_s, piece.last_s)).fetchone()
        if texts[START]:
            rows = np.column_stack([np.fromstring(text, np.int64, sep=",") for text in texts])
            parts.append(PieceEpochs(piece, rows[np.argsort(rows[:, START])]))
    return parts


def _with_warnings(visits: Iterator[Loaded]) -> Iterator[Loaded]:
    told = set()
    for loaded in visits:
        for doubt in loaded.doubts:
            if (loaded.person.code, doubt) not in told:
                told.add((loaded.person.code, doubt))
                log.warning("%s: %s", loaded.person.label, doubt)
        for spell in loaded.spells:
            if twice := quality.dated_twice(spell):
                cause = "A PC's clock was wrong, or a simulation was rerun."
                log.warning("%s: %s %s", spell[0].piece.run.device.id, twice, cause)
        yield loaded


def recordings_of(loaded: Loaded, spell: list[PieceEpochs]) -> list[Recording]:
    groups = groupby(spell, lambda part: (_energy_settings(part.piece), _revision(part.piece)))
    return [_recording(loaded, list(parts)) for _, parts in groups]


def _energy_settings(piece: RunPiece) -> list[Any]:
    return [piece.settings[key] for key in _ENERGY_SETTINGS]


def _needs_energy(piece: RunPiece) -> bool:
    """The stored energy is another body's."""
    stored = [piece.run.settings[key] for key in _ENERGY_SETTINGS]
    return bool(piece.settings["wearer"]) and stored != _energy_settings(piece)


def _revision(piece: RunPiece) -> int:
    return REVISION if _needs_energy(piece) else piece.run.revision


def _with_energy(part: PieceEpochs) -> PieceEpochs:
    """As the board would have worked it out, had it been told the truth."""
    if not _needs_energy(part.piece):
        return part
    body, *options = _energy_settings(part.piece)
    estimator = Estimator(Wearer(**body), *options, expect_hr=bool(part.piece.settings["strap"]))  # type: ignore[misc]
    rows = part.rows.copy()
    for row in rows[:, START + 1 :]:
        epoch = row_epoch(row.tolist())
        estimator.apply(epoch)
        row[:] = epoch_row(epoch)
    return PieceEpochs(part.piece, rows)


def _with_gaps(rows: np.ndarray, from_s: int, epoch_s: int) -> np.ndarray:
    """`rows`, with empty epochs wherever time is unaccounted for since `from_s`."""
    ends_s = np.r_[from_s, rows[:-1, START] + rows[:-1, LENGTH]]
    pieces = [rows]
    for index in np.flatnonzero(rows[:, START] > ends_s):
        until_s = rows[index, START]
        starts_s = range(ends_s[index], until_s, epoch_s)[:_MAX_GAP_ROWS]
        gap = np.zeros((len(starts_s), len(EPOCH_COLUMNS)), np.int64)
        gap[:, START], gap[:, FLAGS] = starts_s, GAP
        gap[:, LENGTH] = np.minimum(epoch_s, until_s - gap[:, START])
        pieces.append(gap)
    joined = np.concatenate(pieces)
    return joined[np.argsort(joined[:, START], kind="stable")]


def _continues_from_s(previous: PieceEpochs | None, part: PieceEpochs) -> int:
    """Where the previous part ended, in this one's uptime. Negative if the board was off."""
    if previous is None:
        return part.first_s
    clock = part.piece.clock
    if previous.piece.clock is clock:
        return min(previous.end_s, part.first_s)
    off_s = clock.unix_s(part.first_s) - previous.piece.clock.unix_s(previous.end_s)
    return part.first_s - round(off_s / clock.rate) if off_s > 0 else part.first_s


class _Timed(NamedTuple):
    """A part's rows, with its gaps and the flags that dating sets."""

    rows: np.ndarray
    elapsed_s: np.ndarray
    unix_s: np.ndarray
    zone: tzinfo


def _timed(parts: list[PieceEpochs]) -> Iterator[_Timed]:
    elapsed_s = 0
    for previous, part in zip([None, *parts], parts, strict=False):
        clock, epoch_s = part.piece.clock, part.piece.settings["epoch_s"]
        from_s = _continues_from_s(previous, part)
        rows = _with_gaps(part.rows, from_s, epoch_s)
        start_s = rows[:, START]
        rows[clock.is_estimated(start_s + rows[:, LENGTH]), FLAGS] |= TIME_ESTIMATED
        rows[:, FLAGS] |= 0 if clock.marks else UNDATED
        # Whole seconds, except where a slow clock would then give two epochs the same time.
        unix_s = clock.unix_s(start_s).round(0 if epoch_s > 1 else 3)
        yield _Timed(rows[:, 1:], elapsed_s + start_s - from_s, unix_s, part.piece.zone)
        elapsed_s += part.end_s - from_s


def _epochs(parts: list[PieceEpochs]) -> pd.DataFrame:
    frames = []
    for zone, group in groupby(_timed(parts), lambda timed: timed.zone):
        rows, elapsed_s, unix_s, _ = zip(*group, strict=True)
        frames.append(to_frame(np.vstack(rows), np.hstack(elapsed_s), np.hstack(unix_s), zone))
    return pd.concat(frames, ignore_index=True)


def _recording(loaded: Loaded, parts: list[PieceEpochs]) -> Recording:
    last = parts[-1].piece
    settings = last.settings
    epochs = mark_not_worn(_epochs([_with_energy(part) for part in parts]))
    wearer = Wearer(**settings["wearer"]) if settings["wearer"] else None
    if wearer is None:
        epochs[["active_kcal", "total_kcal"]] = np.nan
    doubted = {"Wearer": " ".join(loaded.doubts)} if loaded.doubts else {}
    return Recording(
        epochs,
        wearer,
        name_of(settings["model"]),
        source=last.run.device.id,
        name=loaded.person.name,
        note=settings["note"],
        quality=doubted | quality.describe(parts, loaded.catalog.records),
        model_options={key: settings[key] for key in MODEL_OPTIONS},
        revision=_revision(last),
        wear=last.wear,
        visit=loaded.visit.label,
        group=loaded.visit.group,
        columns=loaded.catalog.wears[last.wear].settings["columns"] or {},
    )
