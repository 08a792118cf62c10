"""Lines up a person's epochs with their calorimetry, and pairs the two for a fit.

Two delays are told apart. The offset is the difference between the two instruments' clocks. The lag
is how long oxygen uptake takes to follow a change of movement. A stage is a few minutes of one
activity, and steady state is the end of a stage, when oxygen uptake has caught up.
"""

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
_BODY_LAG_S = (-10, 60)  # a lag in this range is put down to the body alone
_USUAL_LAG_S = 30
_CLOCK_RANGE_S = 600  # the clock error that is searched for by default, either way
# A delay's score is the mean of two correlations of movement with energy: in level and in change.
_LEAST_SCORE = 0.55  # to correct a clock
_POOR_SCORE = 0.3  # below this, the user is warned
_TIE = 0.05  # scores this close cannot choose between two offsets
_LEAST_CHANGE_R = 0.4  # the correlation of changes that is needed to accept a lag
_STEADY_WITHIN = 0.15  # the relative change that steady state allows
_LEAST_COVER = 0.9  # the share of an epoch or window that must have data
_LONGEST_BREATH_S = 20  # a longer wait for the next breath is missing data
_STAGE_S = 180  # rows this long are means of stages already
_HISTORY_S = 3600  # kept around the calorimetry, for the models' memory of earlier minutes


class _Signal:
    """Unevenly spaced readings, each of which holds until the next, except across a gap."""

    def __init__(self, times_s: pd.Series, values: pd.Series) -> None:
        known = values.notna()
        starts_s, levels = times_s[known].to_numpy(float), values[known].to_numpy(float)
        steps_s = np.diff(starts_s)
        self.step_s = float(np.median(steps_s[steps_s > 0])) if steps_s.any() else 1.0
        is_gap = steps_s > max(1.5 * self.step_s, _LONGEST_BREATH_S)
        held_s = np.append(np.where(is_gap, self.step_s, steps_s), self.step_s)
        self._edges_s = np.column_stack([starts_s, starts_s + held_s]).ravel()
        # Running totals at each edge, so that a window's sum is the difference of two totals.
        self._area, self._covered_s = (
            np.repeat(np.append(0, np.cumsum(amounts)), 2)[1:-1]
            for amounts in (levels * held_s, held_s)
        )
        self.first_s, self.last_s = self._edges_s[[0, -1]]

    def means(self, starts_s: np.ndarray, length_s: float) -> np.ndarray:
        """The mean over each window; NaN where the readings cover too little of the window."""
        area, covered_s = (
            np.interp(starts_s + length_s, self._edges_s, total)
            - np.interp(starts_s, self._edges_s, total)
            for total in (self._area, self._covered_s)
        )
        return area / np.where(covered_s > _LEAST_COVER * length_s, covered_s, np.nan)


def _watts(person: MeasuredPerson) -> _Signal:
    return _Signal(person.calorimetry["elapsed_s"], person.calorimetry["watts"])


def _effort(person: MeasuredPerson) -> pd.Series:
    """Each epoch's movement, or heart rate if there is no movement column; NaN if incomplete."""
    epochs = person.epochs
    complete = epochs["seconds"] > _LEAST_COVER * person.epoch_s
    return epochs[person.movement or "hr_bpm"].where(complete)


def _score_delays(person: MeasuredPerson, low_s: float, high_s: float) -> pd.DataFrame:
    """Scores how well the calorimetry follows movement at each delay from `low_s` to `high_s`.

    Rows are indexed by the delay in seconds, nearest to zero first. `minutes` is the overlap, `r`
    the correlation of levels, `change_r` that of changes from one minute to the next, and
    `change_product` the changes' dot product. `score` is the mean of the two correlations: on a
    test of rising stages the levels correlate at any delay, but the changes only at the right one.
    """
    watts, per_minute = _watts(person), max(1, round(60 / person.epoch_s))
    levels = _effort(person).rolling(per_minute).mean().shift(1 - per_minute).to_numpy()
    starts_s = person.epochs["elapsed_s"].to_numpy()
    # Steps finer than the readings would favour the delays that average two readings' noise.
    step_s = max(round(watts.step_s), 1 if high_s - low_s < _CLOCK_RANGE_S else 10)
    delays_s = sorted(step_s * np.arange(np.ceil(low_s / step_s), high_s // step_s + 1), key=abs)
    rows = []
    for delay_s in delays_s:
        overlap = slice(*np.searchsorted(starts_s, [watts.first_s - 60, watts.last_s] - delay_s))
        paired_levels = np.array(
            [levels[overlap], watts.means(starts_s[overlap] + delay_s, per_minute * person.epoch_s)]
        )
        changes = paired_levels[:, per_minute:] - paired_levels[:, :-per_minute]
        paired_levels, changes = (
            pair[:, np.isfinite(pair).all(axis=0)] for pair in (paired_levels, changes)
        )
        minutes = paired_levels.shape[1] / per_minute
        rows.append((minutes, correlation(*paired_levels), correlation(*changes), np.dot(*changes)))
    scores = pd.DataFrame(rows, delays_s, ["minutes", "r", "change_r", "change_product"]).fillna(0)
    # A short overlap correlates well by chance.
    scores = scores[scores["minutes"] >= 0.7 * scores["minutes"].max()]
    return scores.assign(score=(scores["r"] + scores["change_r"]) / 2)


def _lag_s(person: MeasuredPerson) -> float:
    """The delay at which changes in energy best follow movement; 0, with a warning, if unclear."""
    # The dot product peaks more sharply at the true lag than the correlation does.
    scores = _score_delays(person, *_LAG_RANGE_S)
    lag_s = scores["change_product"].idxmax()
    if lag_s in (scores.index.min(), scores.index.max()):  # the peak may lie just beyond
        scores = _score_delays(person, min(0, lag_s - 60), max(0, lag_s + 60))
        lag_s = scores["change_product"].idxmax()
    if scores.loc[lag_s, "change_r"] >= _LEAST_CHANGE_R:
        return int(lag_s)
    log.warning(
        "%s: the calorimetry follows no clear change of pace, so its lag behind movement is taken "
        "as 0 s: give --lag SECONDS, or --offset SECONDS if the two files' clocks differ",
        person.name,
    )
    return 0


def _time_span_text(table: pd.DataFrame, offset_min: float) -> str:
    times = table["time"].dt.tz_convert(timezone(timedelta(minutes=offset_min)))
    first, last = (time.isoformat(" ", "seconds") for time in (times.min(), times.max()))
    return f"from {first} to {last}"


def on_one_clock(
    rows: pd.DataFrame, calorimetry: pd.DataFrame, offset_s: float | str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the epoch rows and the calorimetry with `elapsed_s` counted from the same moment.

    Dates and times are used if both have them. Otherwise their seconds are compared, and if those
    do not overlap, the two are taken to start together. `offset_s`, as in `synchronised`, serves
    only to test for overlap, and is not applied here.
    """
    zero_s = [0.0]  # candidates for the calorimetry's second 0, on the epochs' clock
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
            f"the movement was recorded {_time_span_text(rows, offset_min)} and the calorimetry "
            f"{_time_span_text(calorimetry, offset_min)}, so they do not overlap: check "
            f"--timezone, or give --offset auto, or --offset {together_s:.0f} if they started "
            "together"
        )
    return rows, calorimetry.assign(elapsed_s=times_s + together_s)


def _shifted(person: MeasuredPerson, offset_s: float) -> MeasuredPerson:
    times_s = person.calorimetry["elapsed_s"] + offset_s
    return replace(person, calorimetry=person.calorimetry.assign(elapsed_s=times_s))


def _correct_clock(person: MeasuredPerson, everywhere: bool) -> MeasuredPerson:
    """Returns the person with their calorimetry shifted, if its clock is clearly wrong.

    It searches 10 minutes either way or, with `everywhere`, every offset at which the two overlap.
    """
    low_s, high_s = -_CLOCK_RANGE_S, _CLOCK_RANGE_S
    if everywhere:
        watts, starts_s = _watts(person), person.epochs["elapsed_s"]
        low_s, high_s = watts.first_s - starts_s.iloc[-1], watts.last_s - starts_s.iloc[0]
    scores = _score_delays(person, min(low_s, 0), max(high_s, 0))
    delay_s = scores["score"].idxmax()
    best = scores.loc[delay_s]
    if best["score"] < _LEAST_SCORE and everywhere:
        raise InputError(
            "the calorimetry follows the movement at no offset: check that the files are of the "
            "same test, or give --offset SECONDS"
        )
    # To blame the clock, the best delay must beat every plausible lag by more than chance would.
    lag_scores = scores["score"][scores.index.to_series().between(*_LAG_RANGE_S)].to_numpy()
    chance = max(best["minutes"], 1) ** -0.5
    if best["score"] < max(_LEAST_SCORE, lag_scores.max(initial=-1) + 0.1 + chance):
        if lag_scores.max(initial=-1) < _POOR_SCORE:
            log.warning(
                "%s: the calorimetry hardly follows the movement; if the clocks may differ by more "
                "than %d minutes, give --offset auto",
                *(person.name, _CLOCK_RANGE_S // 60),
            )
        return person
    offset_s = _USUAL_LAG_S - delay_s
    # Delays over 90 s from the best are other peaks, as evenly spaced stages give.
    rivals = scores["score"][np.abs(scores.index - delay_s) > 90]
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
    """Returns the person with their calorimetry's clock corrected, and `lag_s` set if asked.

    A number for `offset_s` is added to the calorimetry's times. None searches for a clock error of
    up to 10 minutes, and "auto" for one of any size. Epochs over an hour from the calorimetry are
    dropped. Epochs without any heart rate get the calorimetry's, if it has some.
    """
    if offset_s is None or isinstance(offset_s, str):
        person = _correct_clock(person, everywhere=offset_s is not None)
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
        log.info(
            "%s: heart rate is taken from the calorimetry file; --columns hr=none leaves it out",
            person.name,
        )
        pulse = _Signal(person.calorimetry["elapsed_s"], cart_bpm)
        epochs["hr_bpm"] = pulse.means(epochs["elapsed_s"].to_numpy(), person.epoch_s)
    person = replace(person, epochs=epochs)
    if find_lag and person.epoch_s < _STAGE_S:
        person = replace(person, lag_s=_lag_s(person))
    return person


def lag_for(person: MeasuredPerson, options: Options, trails: bool) -> float:
    """The lag in seconds at which to pair this person's epochs with their calorimetry.

    `trails` means that the model itself allows for the delay of oxygen uptake. Such a model gets no
    lag, unless the lag found is so far from the usual one that a clock must be off.
    """
    if options.lag_s is not None:
        return options.lag_s
    if not trails:
        return person.lag_s
    return 0 if _BODY_LAG_S[0] <= person.lag_s <= _BODY_LAG_S[1] else person.lag_s - _USUAL_LAG_S


def _steady(person: MeasuredPerson, lag_s: float, settle_s: float) -> np.ndarray:
    """A mask of the epochs in steady state: even movement for `settle_s`, and level energy."""
    length_s, effort = person.epoch_s, _effort(person)
    if not settle_s or length_s >= _STAGE_S:
        return np.ones(len(effort), bool)
    body_lag_s = np.clip(lag_s, 0, _BODY_LAG_S[1])
    epochs_before = int(np.ceil(max(0, settle_s - body_lag_s) / length_s))
    epochs_after = int(np.ceil(body_lag_s / length_s))
    # Smoothed over ten seconds: single seconds differ by the steps that they happen to hold.
    effort = effort.rolling(max(1, round(10 / length_s)), center=True).mean()
    window = effort.rolling(epochs_before + 1 + epochs_after)
    spread = (window.max() - window.min()).shift(-epochs_after)
    # The 2% of the greatest effort lets rest count as even, where the relative limit is near zero.
    even = spread <= _STEADY_WITHIN * effort + 0.02 * effort.max()
    watts, ends_s = _watts(person), person.epochs["elapsed_s"].to_numpy() + lag_s + length_s
    last_w, earlier_w = watts.means(ends_s - 60, 60), watts.means(ends_s - 120, 60)
    return even.to_numpy() & (np.abs(last_w - earlier_w) <= _STEADY_WITHIN * last_w)


def paired(person: MeasuredPerson, lag_s: float, options: Options) -> Pairs:
    """Pairs each complete epoch with the mean of the calorimetry `lag_s` later."""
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
