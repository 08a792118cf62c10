"""Describes the quality of recorded data in sentences: clock, battery, calibration and storage.

Each function takes consecutive pieces of one device, with their epochs.
"""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np

from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.ledger import CLOCK, DATE, Correction
from joulebelt.archive.schema import EPOCH_COLUMNS
from joulebelt.plural import counted
from joulebelt.units import DAY_S

# Indexes of columns in `PieceEpochs.rows`.
START, LENGTH, SECONDS, FLAGS = map(
    EPOCH_COLUMNS.index, ("start_s", "length_s", "seconds", "flags")
)
NOTABLE_S = 600  # less time than this is not reported as missing, or as shared by two wears


class PieceEpochs(NamedTuple):
    """A piece with its epochs, of which there is at least one."""

    piece: RunPiece
    rows: np.ndarray  # one for each epoch, with EPOCH_COLUMNS; times are uptime

    @property
    def first_s(self) -> int:
        return int(self.rows[0, START])

    @property
    def end_s(self) -> int:
        return int(self.rows[-1, START] + self.rows[-1, LENGTH])

    @property
    def recorded_s(self) -> int:
        return int(self.rows[:, LENGTH].sum())

    def time(self, uptime_s: float) -> datetime | None:
        """That uptime on the wearer's clock; None if the boot is undated."""
        if not self.piece.clock.marks:
            return None
        unix_s = round(float(self.piece.clock.unix_s(uptime_s)))
        return datetime.fromtimestamp(unix_s, self.piece.zone)


def duration(seconds: float) -> str:
    if seconds >= 2 * 365 * DAY_S:
        return f"{seconds / (365.25 * DAY_S):.1f} years"
    if seconds >= 10 * DAY_S:
        return f"{seconds / DAY_S:.0f} days"
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 60 else f"{seconds:.0f} s"


def describe(pieces: Sequence[PieceEpochs], records: Sequence[Correction]) -> dict[str, str]:
    """Maps each topic, such as "Clock", to the sentences that a recording reports about it.

    `records` are the corrections in force. A topic with nothing to say is left out.
    """
    storage = _storage(pieces) or ["Every record passed its checksum."]
    sentences = {
        "Clock": [_drift(pieces), *_clock(pieces)],
        "Battery": _battery(pieces),
        "Calibration": [_calibration(pieces)],
        "Storage": storage,
        "Corrections": _corrections(pieces, records),
    }
    return {label: " ".join(found) for label, found in sentences.items() if found}


def problems(pieces: Sequence[PieceEpochs]) -> list[str]:
    """Only the sentences that say what went wrong."""
    return [*_clock(pieces), *_battery(pieces), *_storage(pieces)]


def _drift(pieces: Sequence[PieceEpochs]) -> str:
    drift = pieces[0].piece.run.device.drift
    if drift is None:
        return "Drift has not been measured: that takes two syncs at least 6 hours apart."
    way = "fast" if drift > 0 else "slow"
    return f"The board's clock runs {abs(drift) * DAY_S:.1f} s a day {way}; times allow for it."


def _clock(pieces: Sequence[PieceEpochs]) -> list[str]:
    boots = dict.fromkeys(epochs.piece.run.boot for epochs in pieces)
    notes = []
    if restarts := len(boots) - 1:
        notes.append(f"The board restarted {_times(restarts)}.")
    notes += _pauses(pieces, "stopped", "A program such as mpremote or Thonny")
    if (off_s := _off_s(pieces)) >= NOTABLE_S:
        notes.append(f"The board was off for {duration(off_s)}, as after a flat battery.")
    if undated_s := sum(epochs.recorded_s for epochs in pieces if not epochs.piece.clock.marks):
        notes.append(
            f"{duration(undated_s)} of data cannot be dated: 'archive date' places undated time "
            "from a diary."
        )
    if rejected := sum(boot.clock.rejected_marks for boot in boots):
        notes.append(
            f"The time from a PC was ignored {_times(rejected)}, because it contradicted the other "
            "times that the board was given."
        )
    if twice := dated_twice(pieces):
        notes.append(twice)
    return notes


def _times(count: int) -> str:
    return "once" if count == 1 else counted(count, "time")


def _off_s(pieces: Sequence[PieceEpochs]) -> float:
    """How long the board was off: the time between its dated boots, less any undated recording."""
    off_s = undated_s = 0.0
    before = None
    for epochs in pieces:
        clock = epochs.piece.clock
        if not clock.marks:
            undated_s += epochs.recorded_s
            continue
        if before and before.piece.clock is not clock:
            between_s = float(clock.unix_s(0) - before.piece.clock.unix_s(before.end_s))
            off_s += max(between_s - undated_s, 0)
        before, undated_s = epochs, 0
    return off_s


def dated_twice(pieces: Sequence[PieceEpochs]) -> str:
    """A sentence on epochs dated a minute or more before an earlier epoch; empty if none is."""
    unix_s = np.concatenate([epochs.piece.clock.unix_s(epochs.rows[:, START]) for epochs in pieces])
    is_behind = np.fmax.accumulate(unix_s.round()) - unix_s.round() >= 60
    twice_s = np.concatenate([epochs.rows[:, SECONDS] for epochs in pieces])[is_behind].sum()
    text = f"{twice_s / 60:.0f} min are dated twice, and so counted twice in their days."
    return text if twice_s else ""


def _pauses(pieces: Sequence[PieceEpochs], event: str, cause: str) -> list[str]:
    """A sentence on when the board logged this event, with `cause` as its subject; or none."""
    times = [
        epochs.time(logged.uptime_s)
        for epochs in pieces
        for logged in epochs.piece.run.boot.events
        if logged.event == event and epochs.first_s < logged.uptime_s <= epochs.end_s
    ]
    when = ", ".join(f"{time:%Y-%m-%d %H:%M}" if time else "an unknown time" for time in times)
    return [f"{cause} stopped the recording at {when}."] if times else []


def _battery(pieces: Sequence[PieceEpochs]) -> list[str]:
    return _pauses(pieces, "low battery", "A flat battery")


def _calibration(pieces: Sequence[PieceEpochs]) -> str:
    notes = []
    for run in (epochs.piece.run for epochs in pieces):
        calibration = run.settings["calibration"]
        if calibration and calibration["sensor"] == run.sensor:
            notes.append(f"{run.sensor}, calibrated to {calibration['error_mg']:.1f} mg.")
        elif run.sensor:
            notes.append(f"{run.sensor}, with its factory calibration.")
    return " Later: ".join(note for note, _ in groupby(notes)) or "The sensor is not known."


def _storage(pieces: Sequence[PieceEpochs]) -> list[str]:
    notes = []
    if damaged := sum(run.damaged for run in {epochs.piece.run for epochs in pieces}):
        notes.append(
            f"The board's log had {counted(damaged, 'damaged record')}: any epochs that were "
            "stored there are a gap."
        )
    if (missing_s := _unexplained_s(pieces)) >= NOTABLE_S:
        notes.append(
            f"{duration(missing_s)} are missing although the board was on: either its flash was "
            "full, or another archive has them, which 'archive merge' brings in."
        )
    return notes


def _unexplained_s(pieces: Sequence[PieceEpochs]) -> int:
    """The time missing between a boot's epochs, except where the board logged why it paused."""
    missing_s = 0
    for before, epochs in zip([None, *pieces], pieces, strict=False):
        boot = epochs.piece.run.boot
        from_s = before.end_s if before and before.piece.run.boot is boot else epochs.first_s
        ends_s = np.r_[from_s, epochs.rows[:-1, START] + epochs.rows[:-1, LENGTH]]
        is_noted = np.isin(ends_s, [event.uptime_s for event in boot.events])
        missing_s += int((epochs.rows[:, START] - ends_s)[~is_noted].clip(min=0).sum())
    return missing_s


def _corrections(pieces: Sequence[PieceEpochs], records: Sequence[Correction]) -> list[str]:
    """A dated sentence for each of `records` that changed these pieces or dated their boots."""
    applied = {record.id for epochs in pieces for record in epochs.piece.corrections}
    boots = {epochs.piece.run.boot for epochs in pieces}
    # Two kinds of record are about a boot: `archive date` and `sync --trust-clock`.
    boots_by_kind = {
        DATE: {boot.id for boot in boots if boot.clock.guessed},  # no clock mark has replaced it
        CLOCK: {boot.id for boot in boots if boot.clock.vouched_s},
    }
    return [
        f"{record.made:%Y-%m-%d}: {record.sentence()}"
        for record in records
        if record.id in applied or record.boot in boots_by_kind.get(record.kind, ())
    ]
