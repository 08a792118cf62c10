"""Aligns heart-rate readings with epochs in time, and gives each epoch its mean heart rate."""

import logging
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from belt.epoch import NO_HEART_RATE
from joulebelt.errors import InputError
from joulebelt.readers.text.dates import unix_seconds
from joulebelt.table import flag_bits, flag_text
from joulebelt.units import DAY_S

log = logging.getLogger(__name__)

_MAX_HOLD_S = 120  # the longest that one reading is taken to last
_ENOUGH_S = 10  # readings must cover this much of an epoch, or half of it if that is less


def attach_heart_rate(
    epochs: pd.DataFrame, heart_rate: pd.DataFrame, offset_s: float = 0
) -> pd.DataFrame:
    """The epochs with their mean `hr_bpm`, or the flag `no_heart_rate`.

    `heart_rate` is from `read_heart_rate`, and `offset_s` is added to its times.
    """
    name = heart_rate.attrs.get("file", "the heart rate")
    starts_s, readings_s, zone = _on_one_clock(epochs, heart_rate, offset_s)
    length_s = epochs["epoch_s" if "epoch_s" in epochs else "seconds"].to_numpy(float)
    bpm = _epoch_means(readings_s, heart_rate["hr_bpm"].to_numpy(float), starts_s, length_s)
    if np.isnan(bpm).all():
        first_s, end_s = np.nanmin(starts_s), np.nanmax(starts_s + length_s)
        raise InputError(
            f"{name} runs {_span(readings_s[0], readings_s[-1], zone)} but the movement runs "
            f"{_span(first_s, end_s, zone)}, so they do not overlap: check the files and "
            f"--timezone, or give --hr-offset ({first_s - readings_s[0] + offset_s:.0f} would "
            "make them start together)"
        )
    texts = epochs["flags"].fillna("") if "flags" in epochs else pd.Series("", epochs.index)
    bits = texts.map({text: flag_bits(text) & ~NO_HEART_RATE for text in texts.unique()})
    bits += np.where(np.isnan(bpm) & (epochs["seconds"] > 0), NO_HEART_RATE, 0)
    # Whole beats, as a board stores them, so that a table gives the same energy when read back.
    return epochs.assign(
        hr_bpm=np.rint(bpm), flags=bits.map({b: flag_text(b) for b in bits.unique()})
    )


def _on_one_clock(
    epochs: pd.DataFrame, heart_rate: pd.DataFrame, offset_s: float
) -> tuple[np.ndarray, np.ndarray, tzinfo | None]:
    """The epochs' starts and the readings' times, in seconds from one origin, and the zone.

    The zone is the wearer's; None if the epochs are undated. Readings with only the time of day are
    put on the epochs' day. Otherwise, unless both are dated, they are taken to start together.
    """
    name = heart_rate.attrs.get("file", "the heart rate")
    readings_s = heart_rate["elapsed_s"].to_numpy(float)
    is_dated = bool(heart_rate["time"].notna().any())
    zone = None
    if "time" in epochs and epochs["time"].notna().any():
        starts_s = unix_seconds(epochs["time"])
        offsets = epochs.get("utc_offset_min", pd.Series(dtype=float)).dropna()
        zone = timezone(timedelta(minutes=float(offsets.iloc[0]))) if len(offsets) else UTC
        if is_dated:
            return starts_s, unix_seconds(heart_rate["time"]) + offset_s, zone
        zero_s = np.nanmin(starts_s)
        if heart_rate.attrs.get("is_time_of_day"):
            local_s = zero_s + zone.utcoffset(None).total_seconds()
            # The midnight of the first day on which the readings would end after the epochs start.
            zero_s += (readings_s[-1] - local_s) % DAY_S - readings_s[-1]
            return starts_s, readings_s + zero_s + offset_s, zone
    else:
        starts_s, zero_s = epochs["elapsed_s"].to_numpy(float), 0.0
    first_s, last_s = np.nanmin(starts_s), np.nanmax(starts_s)
    if readings_s[0] + zero_s > last_s + 60 or readings_s[-1] + zero_s < first_s:
        zero_s = first_s - readings_s[0]  # they count from different moments
    if not offset_s:
        log.warning(
            "%s has no date, so heart rate and movement are taken to start together; "
            "give %s if they do not",
            *(("the movement", "--start") if is_dated else (name, "--hr-offset")),
        )
    return starts_s, readings_s + zero_s + offset_s, zone


def _epoch_means(
    readings_s: np.ndarray, bpm: np.ndarray, starts_s: np.ndarray, length_s: np.ndarray
) -> np.ndarray:
    """Each epoch's mean heart rate; NaN where readings cover too little of it.

    Each reading is weighted by how long it lasts, since watches write more often when the rate
    changes.
    """
    readings_s, time_index = np.unique(readings_s, return_inverse=True)
    bpm = np.bincount(time_index, bpm) / np.bincount(time_index)
    steps_s = np.diff(readings_s)
    usual_s, long_s = np.percentile(steps_s, [50, 90], method="lower") if len(steps_s) else (1, 1)
    # A reading lasts until the next, unless the wait is so long that it is a dropout. Then the
    # reading lasts for the usual step.
    lasts_until_next = steps_s <= min(2.5 * long_s, _MAX_HOLD_S)
    held_s = np.full(len(readings_s), min(usual_s, _MAX_HOLD_S), float)
    held_s[:-1][lasts_until_next] = steps_s[lasts_until_next]
    edges_s = np.column_stack([readings_s, readings_s + held_s]).ravel()

    def within_epochs(amounts: np.ndarray) -> np.ndarray:
        """Each epoch's share of the readings' `amounts`, each spread evenly over its duration."""
        after = np.cumsum(amounts)
        running = np.column_stack([after - amounts, after]).ravel()
        return np.interp(starts_s + length_s, edges_s, running) - np.interp(
            starts_s, edges_s, running
        )

    covered_s = within_epochs(held_s)
    is_covered = (covered_s >= np.minimum(length_s / 2, _ENOUGH_S) - 1e-3) & (covered_s > 0)
    return within_epochs(held_s * bpm) / np.where(is_covered, covered_s, np.nan)


def _span(first_s: float, last_s: float, zone: tzinfo | None) -> str:
    if zone is None:
        return f"from {first_s:.0f} s to {last_s:.0f} s"
    first, last = (
        datetime.fromtimestamp(s, zone).isoformat(" ", "seconds") for s in (first_s, last_s)
    )
    return f"from {first} to {last}"
