"""What a reader should know of some recorded time, in sentences."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.ledger import DATE, Correction
from joulebelt.archive.schema import EPOCH_COLUMNS
from joulebelt.units import DAY_S

START, LENGTH, SECONDS, FLAGS = map(
    EPOCH_COLUMNS.index, ("start_s", "length_s", "seconds", "flags")
)
NOTABLE_S = 600  # less time than this is not worth a word


class PieceEpochs(NamedTuple):
    """A piece with its epochs, of which there is at least one."""

    piece: RunPiece
    rows: np.ndarray  # EPOCH_COLUMNS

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
        """On the wearer's clock."""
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


def describe(parts: Sequence[PieceEpochs], records: Sequence[Correction]) -> dict[str, str]:
    """`Recording.quality`, for parts that follow one another on one device."""
    storage = _storage(parts) or ["Every record passed its checksum."]
    sentences = {
        "Clock": [_drift(parts), *_clock(parts)],
        "Battery": _battery(parts),
        "Calibration": [_calibration(parts)],
        "Storage": storage,
        "Corrections": _corrections(parts, records),
    }
    return {label: " ".join(found) for label, found in sentences.items() if found}


def problems(parts: Sequence[PieceEpochs]) -> list[str]:
    return [*_clock(parts), *_battery(parts), *_storage(parts)]


def _drift(parts: Sequence[PieceEpochs]) -> str:
    drift = parts[0].piece.run.device.drift
    if drift is None:
        return "Drift has not been measured: that takes two syncs at least 6 hours apart."
    way = "fast" if drift > 0 else "slow"
    return f"The board's clock runs {abs(drift) * DAY_S:.1f} s a day {way}; corrected."


def _clock(parts: Sequence[PieceEpochs]) -> list[str]:
    boots = dict.fromkeys(part.piece.run.boot for part in parts)
    notes = [f"Restarts: {len(boots) - 1}."] * (len(boots) > 1)
    notes += _pauses(parts, "stopped", "A program such as mpremote or Thonny")
    if (off_s := _off_s(parts)) >= NOTABLE_S:
        notes.append(f"The board was off for {duration(off_s)}, as after a flat battery.")
    if undated_s := sum(part.recorded_s for part in parts if not part.piece.clock.marks):
        notes.append(
            f"{duration(undated_s)} of data cannot be dated: 'archive date' places undated time "
            "from a diary."
        )
    if rejected := sum(boot.clock.rejected_marks for boot in boots):
        notes.append(
            f"Settings of the clock ignored, because they contradict the rest: {rejected}."
        )
    if twice := dated_twice(parts):
        notes.append(twice)
    return notes


def _off_s(parts: Sequence[PieceEpochs]) -> float:
    """From the last epoch of each dated boot to the start of the next, less the undated time."""
    off_s = undated_s = 0.0
    before = None
    for part in parts:
        clock = part.piece.clock
        if not clock.marks:
            undated_s += part.recorded_s
            continue
        if before and before.piece.clock is not clock:
            between_s = float(clock.unix_s(0) - before.piece.clock.unix_s(before.end_s))
            off_s += max(between_s - undated_s, 0)
        before, undated_s = part, 0
    return off_s


def dated_twice(parts: Sequence[PieceEpochs]) -> str:
    """Of recorded time that is dated a minute or more before an epoch that came earlier."""
    unix_s = np.concatenate([part.piece.clock.unix_s(part.rows[:, START]) for part in parts])
    is_behind = np.fmax.accumulate(unix_s.round()) - unix_s.round() >= 60
    twice_s = np.concatenate([part.rows[:, SECONDS] for part in parts])[is_behind].sum()
    text = f"{twice_s / 60:.0f} min are dated twice, and so counted twice in their days."
    return text if twice_s else ""


def _pauses(parts: Sequence[PieceEpochs], event: str, cause: str) -> list[str]:
    times = [
        part.time(noted.uptime_s)
        for part in parts
        for noted in part.piece.run.boot.events
        if noted.event == event and part.first_s < noted.uptime_s <= part.end_s
    ]
    when = ", ".join(f"{time:%Y-%m-%d %H:%M}" if time else "an unknown time" for time in times)
    return [f"{cause} stopped the recording at {when}."] if times else []


def _battery(parts: Sequence[PieceEpochs]) -> list[str]:
    return _pauses(parts, "low battery", "A flat battery")


def _calibration(parts: Sequence[PieceEpochs]) -> str:
    notes = []
    for run in (part.piece.run for part in parts):
        calibration = run.settings["calibration"]
        if calibration and calibration["sensor"] == run.sensor:
            notes.append(f"{run.sensor}, calibrated to {calibration['error_mg']:.1f} mg.")
        elif run.sensor:
            notes.append(f"{run.sensor}, with its factory calibration.")
    return " Later: ".join(dict.fromkeys(notes)) or "The sensor is not known."


def _storage(parts: Sequence[PieceEpochs]) -> list[str]:
    notes = []
    if damaged := sum(run.damaged for run in {part.piece.run for part in parts}):
        notes.append(
            f"Damaged records in the board's log: {damaged}. Any epochs in them are a gap."
        )
    if (missing_s := _unexplained_s(parts)) >= NOTABLE_S:
        notes.append(
            f"{duration(missing_s)} are missing although the board was on: either its flash was "
            "full, or another archive has them, which 'archive merge' brings in."
        )
    return notes


def _unexplained_s(parts: Sequence[PieceEpochs]) -> int:
    """Time between the epochs of a boot, except where the board noted why it paused."""
    missing_s = 0
    for before, part in zip([None, *parts], parts, strict=False):
        boot = part.piece.run.boot
        from_s = before.end_s if before and before.piece.run.boot is boot else part.first_s
        ends_s = np.r_[from_s, part.rows[:-1, START] + part.rows[:-1, LENGTH]]
        is_noted = np.isin(ends_s, [event.uptime_s for event in boot.events])
        missing_s += int((part.rows[:, START] - ends_s)[~is_noted].clip(min=0).sum())
    return missing_s


def _corrections(parts: Sequence[PieceEpochs], records: Sequence[Correction]) -> list[str]:
    laid = {record.id for part in parts for record in part.piece.corrections}
    boots = {part.piece.run.boot for part in parts}
    guessed = {boot.id for boot in boots if boot.clock.guessed}
    vouched = {boot.id for boot in boots if boot.clock.vouched_s}
    return [
        f"{record.made:%Y-%m-%d}: {record.sentence()}"
        for record in records
        if record.id in laid or record.boot in (guessed if record.kind == DATE else vouched)
    ]
