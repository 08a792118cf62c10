"""Reads an archive as recordings: corrected, dated and flagged, with a row for each gap."""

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
from joulebelt.archive.runs import MODEL_OPTIONS
from joulebelt.archive.schema import EPOCH_COLUMNS, IN_PIECE
from joulebelt.energy.model_file import name_of
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.table import Recording, epoch_row, row_epoch, to_frame

__all__ = ["is_archive", "iter_people", "names", "read_archive"]

log = logging.getLogger(__name__)

_MAX_GAP_ROWS = 50_000  # five weeks of minutes; a board left in a drawer must not fill the memory
_ENERGY_SETTINGS = ("wearer", *MODEL_OPTIONS)
# Each column is fetched as one string, which is twice as fast as a Python object for each number.
_EPOCHS = f"""
SELECT {", ".join(f"group_concat({name})" for name in EPOCH_COLUMNS)} FROM epochs
WHERE {IN_PIECE}"""


class LoadedVisit(NamedTuple):
    """One person's visit, with its epochs."""

    catalog: Catalog
    person: Participant
    visit: Visit
    consecutive: list[list[PieceEpochs]]  # each list is of adjacent pieces on one device
    doubts: list[str]  # messages that the person's data may be misfiled

    def recordings(self) -> list[Recording]:
        return [found for pieces in self.consecutive for found in _recordings(self, pieces)]


def names(path: str | Path) -> list[str]:
    """The labels of the wearers who have epochs. A wearer without a name has the device's ID."""
    with open_archive(path) as db:
        people = (person for person in Catalog(db).everyone() if not person.is_nobody)
        return [person.label for person in people if any(visit.pieces for visit in person.visits)]


def iter_people(path: str | Path, wearer: str | None = None) -> Iterator[list[Recording]]:
    """One person's recordings at a time, in order of name, after any that had no wearer.

    `wearer` is a label as `names` gives it, such as "P01 (2)", or a device's or a wear's ID; None
    is everyone. The archive is not locked between two people.
    """
    for _, visits in groupby(_with_warnings(load_visits(path, wearer)), lambda one: one.person):
        yield [recording for loaded in visits for recording in loaded.recordings()]


def read_archive(path: str | Path) -> list[Recording]:
    """Every recording, by device and then oldest first."""
    found = {}
    for loaded in _with_warnings(load_visits(path)):
        for pieces in loaded.consecutive:
            first = pieces[0].piece
            place = first.run.device.id, loaded.catalog.pieces(first.run.device.id).index(first)
            found[place] = _recordings(loaded, pieces)
    return [recording for place in sorted(found) for recording in found[place]]


def load_visits(path: str | Path, wearer: str | None = None) -> Iterator[LoadedVisit]:
    """Each visit that has epochs. `wearer` is a name, a device's or wear's ID, or None for all."""
    with open_archive(path) as db:
        db.execute("BEGIN")  # one view, even if a sync is adding to it
        catalog = Catalog(db)
        people = catalog.matching(wearer)
        db.rollback()
        for person in people:
            for visit in person.visits:
                wanted = catalog.consecutive_pieces(visit)
                if wearer not in (None, person.label):
                    wanted = [part for pieces in wanted for part in _with_id(wearer, pieces)]
                loaded = [load_epochs(db, pieces) for pieces in wanted]
                if loaded := list(filter(None, loaded)):
                    yield LoadedVisit(catalog, person, visit, loaded, doubts(catalog, person))


def _with_id(key: str | None, pieces: list[RunPiece]) -> list[list[RunPiece]]:
    """The pieces of the device or wear with this ID, in lists that are still consecutive."""
    groups = groupby(pieces, lambda piece: key in (piece.run.device.id, piece.wear))
    return [list(group) for is_wanted, group in groups if is_wanted]


def load_epochs(db: sqlite3.Connection, pieces: Sequence[RunPiece]) -> list[PieceEpochs]:
    """Reads the pieces' epochs. A piece that has none is left out."""
    loaded = []
    for piece in pieces:
        texts = db.execute(_EPOCHS, piece.key).fetchone()
        if texts[START]:
            rows = np.column_stack([np.fromstring(text, np.int64, sep=",") for text in texts])
            loaded.append(PieceEpochs(piece, rows[np.argsort(rows[:, START])]))
    return loaded


def _with_warnings(visits: Iterator[LoadedVisit]) -> Iterator[LoadedVisit]:
    """Passes the visits on, and logs their doubts and any time that is dated twice."""
    warned = set()
    for loaded in visits:
        for doubt in loaded.doubts:
            if (loaded.person.code, doubt) not in warned:
                warned.add((loaded.person.code, doubt))
                log.warning("%s: %s", loaded.person.label, doubt)
        for pieces in loaded.consecutive:
            if twice := quality.dated_twice(pieces):
                cause = "A PC's clock was wrong, or a simulation was rerun."
                log.warning("%s: %s %s", pieces[0].piece.run.device.id, twice, cause)
        yield loaded


def _recordings(loaded: LoadedVisit, pieces: list[PieceEpochs]) -> list[Recording]:
    """Divides consecutive pieces into recordings, wherever the body, model or wear changes."""
    groups = groupby(pieces, lambda p: (_energy_settings(p.piece), _revision(p.piece)))
    return [found for _, group in groups for found in _by_wear(loaded, list(group))]


def _energy_settings(piece: RunPiece) -> list[Any]:
    return [piece.settings[key] for key in _ENERGY_SETTINGS]


def _needs_energy(piece: RunPiece) -> bool:
    """Whether a correction changed the body or model, so that the stored energy is wrong."""
    stored = [piece.run.settings[key] for key in _ENERGY_SETTINGS]
    return bool(piece.settings["wearer"]) and stored != _energy_settings(piece)


def _revision(piece: RunPiece) -> int:
    """The revision of the default model behind the piece's energy: this PC's, if it is redone."""
    return REVISION if _needs_energy(piece) else piece.run.revision


def _with_energy(epochs: PieceEpochs) -> PieceEpochs:
    """The epochs with the energy that the board would have stored under the corrected settings."""
    if not _needs_energy(epochs.piece):
        return epochs
    body, *options = _energy_settings(epochs.piece)
    estimator = Estimator(Wearer(**body), *options, expect_hr=bool(epochs.piece.settings["strap"]))  # type: ignore[misc]
    rows = epochs.rows.copy()
    for row in rows[:, START + 1 :]:
        epoch = row_epoch(row.tolist())
        estimator.apply(epoch)
        row[:] = epoch_row(epoch)
    return PieceEpochs(epochs.piece, rows)


def _with_gaps(rows: np.ndarray, from_s: int, epoch_s: int) -> np.ndarray:
    """`rows`, with empty epochs wherever time is unaccounted for since `from_s`."""
    ends_s = np.r_[from_s, rows[:-1, START] + rows[:-1, LENGTH]]
    blocks = [rows]
    for index in np.flatnonzero(rows[:, START] > ends_s):
        until_s = rows[index, START]
        starts_s = range(ends_s[index], until_s, epoch_s)[:_MAX_GAP_ROWS]
        gap = np.zeros((len(starts_s), len(EPOCH_COLUMNS)), np.int64)
        gap[:, START], gap[:, FLAGS] = starts_s, GAP
        gap[:, LENGTH] = np.minimum(epoch_s, until_s - gap[:, START])
        blocks.append(gap)
    joined = np.concatenate(blocks)
    return joined[np.argsort(joined[:, START], kind="stable")]


def _continues_from_s(previous: PieceEpochs | None, epochs: PieceEpochs) -> int:
    """Where the previous piece ended, in this piece's uptime: negative if before its boot."""
    if previous is None:
        return epochs.first_s
    clock = epochs.piece.clock
    if previous.piece.clock is clock:
        return min(previous.end_s, epochs.first_s)
    off_s = clock.unix_s(epochs.first_s) - previous.piece.clock.unix_s(previous.end_s)
    return epochs.first_s - round(off_s / clock.rate) if off_s > 0 else epochs.first_s


class _Timed(NamedTuple):
    """A piece's rows and their times. The rows include its gaps, and the flags that dating sets."""

    rows: np.ndarray  # with EPOCH_COLUMNS, less start_s
    elapsed_s: np.ndarray  # each row's start, from the start of the first of the consecutive pieces
    unix_s: np.ndarray
    zone: tzinfo
    wear: str


def _timed(pieces: list[PieceEpochs]) -> Iterator[_Timed]:
    elapsed_s = 0
    for previous, epochs in zip([None, *pieces], pieces, strict=False):
        clock, epoch_s = epochs.piece.clock, epochs.piece.settings["epoch_s"]
        from_s = _continues_from_s(previous, epochs)
        rows = _with_gaps(epochs.rows, from_s, epoch_s)
        start_s = rows[:, START]
        rows[clock.is_estimated(start_s + rows[:, LENGTH]), FLAGS] |= TIME_ESTIMATED
        if not clock.marks:
            rows[:, FLAGS] |= UNDATED
        # Whole seconds, except where a slow clock would then give two epochs the same time.
        unix_s = clock.unix_s(start_s).round(0 if epoch_s > 1 else 3)
        piece = epochs.piece
        yield _Timed(rows[:, 1:], elapsed_s + start_s - from_s, unix_s, piece.zone, piece.wear)
        elapsed_s += epochs.end_s - from_s


def _epoch_table(timed: list[_Timed]) -> pd.DataFrame:
    frames = []
    for zone, group in groupby(timed, lambda one: one.zone):
        rows, elapsed_s, unix_s, *_ = zip(*group, strict=True)
        frames.append(to_frame(np.vstack(rows), np.hstack(elapsed_s), np.hstack(unix_s), zone))
    return pd.concat(frames, ignore_index=True)


def _by_wear(loaded: LoadedVisit, pieces: list[PieceEpochs]) -> Iterator[Recording]:
    """A recording for each wear. Their elapsed time runs on, as the board's did."""
    timed = list(_timed([_with_energy(epochs) for epochs in pieces]))
    table, first = mark_not_worn(_epoch_table(timed)), 0
    for wear, group in groupby(timed, lambda one: one.wear):
        stop = first + sum(len(one.rows) for one in group)
        yield _recording(loaded, pieces, wear, table[first:stop].reset_index(drop=True))
        first = stop


def _recording(
    loaded: LoadedVisit, pieces: list[PieceEpochs], wear: str, table: pd.DataFrame
) -> Recording:
    """The recording of one wear, whose epochs are `table`.

    Its settings and quality come from `pieces`, which may hold neighbouring wears too.
    """
    last = pieces[-1].piece
    settings = last.settings
    wearer = Wearer(**settings["wearer"]) if settings["wearer"] else None
    if wearer is None:
        table[["active_kcal", "total_kcal"]] = np.nan
    doubted = {"Wearer": " ".join(loaded.doubts)} if loaded.doubts else {}
    return Recording(
        table,
        wearer,
        name_of(settings["model"]),
        source=last.run.device.id,
        name=loaded.person.name,
        note=settings["note"],
        quality=doubted | quality.describe(pieces, loaded.catalog.records),
        model_options={key: settings[key] for key in MODEL_OPTIONS},
        revision=_revision(last),
        wear=wear,
        visit=loaded.visit.label,
        group=loaded.visit.group,
        columns=loaded.catalog.wears[wear].settings["columns"] or {},
    )
