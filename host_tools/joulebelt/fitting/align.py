"""Putting epochs and calorimetry on one clock, finding the lag, and picking steady state."""

import logging
from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from joulebelt.errors import InputError
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import MeasuredPerson, Pairs
from joulebelt.fitting.statistics import correlation
from joulebelt.table import local_time

log = logging.getLogger(__name__)

# A delay in this range is called lag; one outside it, a wrong clock.
_LAG_RANGE_S = (-30, 120)
_BODY_LAG_S = (-10, 60)
_USUAL_LAG_S = 30
_CLOCK_RANGE_S = 600
_LEAST_SCORE = 0.55
_POOR_SCORE = 0.3
_LEAST_CHANGE_R = 0.4
_TIE = 0.05
_STEADY_WITHIN = 0.15
_LEAST_COVER = 0.9
_LONGEST_BREATH_S = 20
_STAGE_S = 180  # rows this long are means of stages already
_HISTORY_S = 3600  # kept around the calorimetry, for the models' memory of earlier minutes


class _Signal:
    """Unevenly spaced readings, each of which holds until the next, except across a hole."""

    def __init__(self, times_s: pd.Series, values: pd.Series) -> None:
        known = values.notna()
        starts_s, levels = times_s[known].to_numpy(float), values[known].to_numpy(float)
        steps_s = np.diff(starts_s)
        self.step_s = float(np.median(steps_s[steps_s > 0])) if steps_s.any() else 1.0
        is_hole = steps_s > max(1.5 * self.step_s, _LONGEST_BREATH_S)
        held_s = np.append(np.where(is_hole, self.step_s, steps_s), self.step_s)
        self._edges_s = np.column_stack([starts_s, starts_s + held_s]).ravel()
        self._area, self._covered_s = (
            np.repeat(np.append(0, np.cumsum(part)), 2)[1:-1] for part in (levels * held_s, held_s)
        )
        self.first_s, self.last_s = self._edges_s[[0, -1]]

    def means(self, starts_s: np.ndarray, length_s: float) -> np.ndarray:
        """Over each window; NaN where the readings cover too little of it."""
        area, covered_s = (
            np.interp(starts_s + length_s, self._edges_s, total)
            - np.interp(starts_s, self._edges_s, total)
            for total in (self._area, self._covered_s)
        )
        return area / np.where(covered_s > _LEAST_COVER * length_s, covered_s, np.nan)


def _watts(person: MeasuredPerson) -> _Signal:
    return _Signal(person.calorimetry["elapsed_s"], person.calorimetry["watts"])


def _effort(person: MeasuredPerson) -> pd.Series:
    """Movement, or else heart rate; NaN in incomplete epochs."""
    epochs = person.epochs
    complete = epochs["seconds"] > _LEAST_COVER * person.epoch_s
    return epochs[person.movement or "hr_bpm"].where(complete)


def _matches(person: MeasuredPerson, low_s: float, high_s: float) -> pd.DataFrame:
    """How well the calorimetry follows movement, by its delay; the smallest delay comes first.

    Levels alone will not do: on a test of rising stages they correlate well at any delay. Changes
    from one minute to the next do so only where the transitions line up.
    """
    watts, count = _watts(person), max(1, round(60 / person.epoch_s))
    levels = _effort(person).rolling(count).mean().shift(1 - count).to_numpy()
    starts_s = person.epochs["elapsed_s"].to_numpy()
    # Steps finer than the readings would favour the delays that average two readings' noise.
    step_s = max(round(watts.step_s), 1 if high_s - low_s < _CLOCK_RANGE_S else 10)
    delays_s = sorted(step_s * np.arange(np.ceil(low_s / step_s), high_s // step_s + 1), key=abs)
    rows = []
    for delay_s in delays_s:
        near = slice(*np.searchsorted(starts_s, [watts.first_s - 60, watts.last_s] - delay_s))
        both = np.array(
            [levels[near], watts.means(starts_s[near] + delay_s, count * person.epoch_s)]
        )
        changes = both[:, count:] - both[:, :-count]
        both, changes = (pair[:, np.isfinite(pair).all(axis=0)] for pair in (both, changes))
        minutes = both.shape[1] / count
        rows.append((minutes, correlation(*both), correlation(*changes), np.dot(*changes)))
    found = pd.DataFrame(rows, delays_s, ["minutes", "r", "change_r", "change_product"]).fillna(0)
    # A short overlap correlates well by chance.
    found = found[found["minutes"] >= 0.7 * found["minutes"].max()]
    return found.assign(score=(found["r"] + found["change_r"]) / 2)


def _lag_s(person: MeasuredPerson) -> float:
    # A product has a sharp peak where a correlation has a flat one.
    found = _matches(person, *_LAG_RANGE_S)
    lag_s = found["change_product"].idxmax()
    if lag_s in (found.index.min(), found.index.max()):  # the peak may lie just beyond
        found = _matches(person, min(0, lag_s - 60), max(0, lag_s + 60))
        lag_s = found["change_product"].idxmax()
    if found.loc[lag_s, "change_r"] >= _LEAST_CHANGE_R:
        return int(lag_s)
    log.warning(
        "%s: the calorimetry follows no clear change of pace, so no lag is found: give --lag, or "
        "--offset if the clocks differ",
        person.name,
    )
    return 0


def _span(table: pd.DataFrame, offset_min: float) -> str:
    times = table["time"].dt.tz_convert(timezone(timedelta(minutes=offset_min)))
    first, last = (time.isoformat(" ", "seconds") for time in (times.min(), times.max()))
    return f"from {first} to {last}"


def on_one_clock(
    rows: pd.DataFrame, calorimetry: pd.DataFrame, offset_s: float | str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables with `elapsed_s` counted from the same moment, as far as the files tell."""
    zero_s = [0.0]  # what the calorimetry's own count of seconds may start from
    if rows["time"].notna().any():
        rows = rows[rows["time"].notna()].reset_index(drop=True)
        first = rows["time"].min()
        rows = rows.assign(elapsed_s=(rows["time"] - first).dt.total_seconds())
        midnight_s = (local_time(rows).min().normalize() - local_time(rows).min()).total_seconds()
        if calorimetry["time"].notna().all():
            zero_s = [(calorimetry["time"].min() - first).total_seconds()]
            zero_s[0] -= calorimetry["elapsed_s"].min()
        elif calorimetry["elapsed_s"].min() > _HISTORY_S:  # it looks like a time of day
            zero_s.insert(0, midnight_s)
    given_s = offset_s if isinstance(offset_s, float | int) else 0
    starts_s, ends_s = rows["elapsed_s"], rows["elapsed_s"] + rows["epoch_s"]
    dated = rows["time"].notna().any() and calorimetry["time"].notna().all()
    for start_s in zero_s:
        times_s = calorimetry["elapsed_s"] + start_s
        overlap = (
            times_s.min() + given_s < ends_s.max() and times_s.max() + given_s > starts_s.min()
        )
        if overlap or (dated and offset_s == "auto"):
            return rows, calorimetry.assign(elapsed_s=times_s)
    together_s = starts_s.min() - times_s.min()
    if dated:
        offset_min = float(rows["utc_offset_min"].fillna(0).iloc[0])
        raise InputError(
            f"the epochs run {_span(rows, offset_min)} and the calorimetry "
            f"{_span(calorimetry, offset_min)}, so they do not overlap: check --timezone, or give "
            f"--offset auto, or --offset {together_s:.0f} if they started together"
        )
    return rows, calorimetry.assign(elapsed_s=times_s + together_s)


def _shifted(person: MeasuredPerson, offset_s: float) -> MeasuredPerson:
    times_s = person.calorimetry["elapsed_s"] + offset_s
    return replace(person, calorimetry=person.calorimetry.assign(elapsed_s=times_s))


def _search_clock(person: MeasuredPerson, everywhere: bool) -> MeasuredPerson:
    low_s, high_s = -_CLOCK_RANGE_S, _CLOCK_RANGE_S
    if everywhere:
        watts, starts_s = _watts(person), person.epochs["elapsed_s"]
        low_s, high_s = watts.first_s - starts_s.iloc[-1], watts.last_s - starts_s.iloc[0]
    found = _matches(person, min(low_s, 0), max(high_s, 0))
    delay_s = found["score"].idxmax()
    best = found.loc[delay_s]
    if best["score"] < _LEAST_SCORE and everywhere:
        raise InputError(
            "the calorimetry follows the movement at no offset: check that the files are of the "
            "same test, or give --offset SECONDS"
        )
    # A far delay must fit better than any lag does, and by more than chance would.
    near = found["score"][found.index.to_series().between(*_LAG_RANGE_S)].to_numpy()
    chance = max(best["minutes"], 1) ** -0.5
    if best["score"] < max(_LEAST_SCORE, near.max(initial=-1) + 0.1 + chance):
        if near.max(initial=-1) < _POOR_SCORE:
            log.warning(
                "%s: the calorimetry hardly follows the movement; if the clocks may differ by more "
                "than %d minutes, give --offset auto",
                *(person.name, _CLOCK_RANGE_S // 60),
            )
        return person
    offset_s = _USUAL_LAG_S - delay_s
    rivals = found["score"][np.abs(found.index - delay_s) > 90]
    if (rivals > best["score"] - _TIE).any():
        raise InputError(
            f"the clocks disagree, and the stages fit --offset {offset_s:.0f} about as well as "
            f"--offset {_USUAL_LAG_S - rivals.idxmax():.0f}: give the right one"
        )
    log.warning(
        "%s: the clocks disagree, so the calorimetry is moved by %+.0f s to follow the movement "
        "(r = %.2f); --offset SECONDS overrides that",
        *(person.name, offset_s, best["r"]),
    )
    return _shifted(person, offset_s)


def synchronised(
    person: MeasuredPerson, offset_s: float | str | None = None, find_lag: bool = True
) -> MeasuredPerson:
    """The person with `offset_s` added to the calorimetry's times, and with their lag.

    None looks for a clock that is wrong by a few minutes; "auto" looks everywhere.
    """
    if offset_s is None or isinstance(offset_s, str):
        person = _search_clock(person, everywhere=offset_s is not None)
    else:
        person = _shifted(person, offset_s)
    watts, epochs = _watts(person), person.epochs
    epochs = epochs[
        epochs["elapsed_s"].between(watts.first_s - _HISTORY_S, watts.last_s + _HISTORY_S)
    ].reset_index(drop=True)
    if not epochs["seconds"].any():
        raise InputError("no epoch with data is near the calorimetry: try --offset auto")
    cart_bpm = person.calorimetry.get("hr_bpm")
    if epochs["hr_bpm"].isna().all() and cart_bpm is not None and cart_bpm.notna().any():
        log.info("%s: heart rate is the cart's; --columns hr=none leaves it out", person.name)
        pulse = _Signal(person.calorimetry["elapsed_s"], cart_bpm)
        epochs["hr_bpm"] = pulse.means(epochs["elapsed_s"].to_numpy(), person.epoch_s)
    person = replace(person, epochs=epochs)
    if find_lag and person.epoch_s < _STAGE_S:
        person = replace(person, lag_s=_lag_s(person))
    return person


def lag_for(person: MeasuredPerson, options: Options, trails: bool) -> float:
    """A model that `trails` follows the body's delay by itself, but not a clock's on top of it."""
    if options.lag_s is not None:
        return options.lag_s
    if not trails:
        return person.lag_s
    return 0 if _BODY_LAG_S[0] <= person.lag_s <= _BODY_LAG_S[1] else person.lag_s - _USUAL_LAG_S


def _steady(person: MeasuredPerson, lag_s: float, settle_s: float) -> np.ndarray:
    """Epochs whose calorimetry lies inside a stage of even movement, after it has settled."""
    length_s, effort = person.epoch_s, _effort(person)
    if not settle_s or length_s >= _STAGE_S:
        return np.ones(len(effort), bool)
    within_s = np.clip(lag_s, 0, _BODY_LAG_S[1])
    before = int(np.ceil(max(0, settle_s - within_s) / length_s))
    after = int(np.ceil(within_s / length_s))
    # Ten seconds at a time: single seconds differ by the steps that they happen to hold.
    effort = effort.rolling(max(1, round(10 / length_s)), center=True).mean()
    window = effort.rolling(before + 1 + after)
    spread = (window.max() - window.min()).shift(-after)
    even = spread <= _STEADY_WITHIN * effort + 0.02 * effort.max()
    watts, ends_s = _watts(person), person.epochs["elapsed_s"].to_numpy() + lag_s + length_s
    last_w, earlier_w = watts.means(ends_s - 60, 60), watts.means(ends_s - 120, 60)
    return even.to_numpy() & (np.abs(last_w - earlier_w) <= _STEADY_WITHIN * last_w)


def paired(person: MeasuredPerson, lag_s: float, options: Options) -> Pairs:
    """Each complete epoch with the mean of the calorimetry `lag_s` later."""
    starts_s = person.epochs["elapsed_s"].to_numpy()
    measured_w = _watts(person).means(starts_s + lag_s, person.epoch_s)
    used = np.isfinite(measured_w) & _effort(person).notna().to_numpy()
    if not used.any():
        raise InputError(
            f"{person.name}: no complete epoch of {person.epoch_s:g} s has calorimetry: check "
            "--offset, --lag and the unit of its times (--columns calorimetry_time=NAME:min), or "
            "record for longer"
        )
    steady = _steady(person, lag_s, options.settle_s)
    if options.steady:
        used &= steady
    if not used.any():
        raise InputError(
            f"{person.name} is never in steady state: hold each stage for 4 minutes or more, "
            "shorten --settle, or leave out --steady"
        )
    return Pairs(person, lag_s, np.where(used, measured_w, np.nan), steady[used])
