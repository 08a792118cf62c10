"""Measures how well classes and steps agree with the labels of the public recordings.

Each person is classed by the firmware's neural network, refitted without them. The studies (harth,
hapt and so on) are described in datasets.py.
"""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
import pandas as pd

from belt.activity.weights import WEIGHTS
from joulebelt.accuracy.classifier_folds import FOLDS
from joulebelt.accuracy.datasets import Labelled, data_dir, labelled, load_trace, trace_index
from joulebelt.engine.features import features
from joulebelt.trace import Trace

# No network was fitted to hapt. Its figures are given for these even-numbered people and for the
# rest, to show how far they vary.
HAPT_LEFT_OUT = tuple(f"hapt-{number}" for number in range(2, 16, 2))
DAILY_STUDIES = ("harth", "har70")
CLASSES = ("lying", "sitting", "standing", "walking", "running", "cycling")
# A label's class is its first word, except for these.
_CLASS_OF = {"stairs": "walking", "treadmill": "walking", "treadmill-8kmh": "running"}
_ENOUGH_S = 60  # of a class, to judge one person by
_WINDOW_S = 10
_RUN_HZ = 2.25  # steps a second: above any walk here, below any run


@contextmanager
def never_seen(person: str) -> Iterator[None]:
    """Within this context, the whole process uses a network that was not fitted to `person`."""
    shipped = WEIGHTS[:]
    for people, weights in FOLDS.items():
        if person in people:
            WEIGHTS[:] = array("H", bytes.fromhex(weights))
    try:
        yield
    finally:
        WEIGHTS[:] = shipped


def _true_class(label: str) -> str:
    word = label.replace("-", " ").partition(" ")[0]
    return _CLASS_OF.get(label, _CLASS_OF.get(word, word))


@cache
def _seconds(recording: Labelled) -> pd.DataFrame:
    xyz_g, labels = recording.load()
    with never_seen(recording.person):
        table = features(Trace.from_array(xyz_g, recording.rate_hz, recording.path.name), epoch_s=1)
    return table[: len(labels)].assign(**labels, study=recording.study, person=recording.person)


def seconds_of(file: str) -> pd.DataFrame:
    """A trace's 1 s epochs with their labels, computed with no hint of which way is up."""
    path = data_dir() / "traces" / file
    return _seconds(next(each for each in labelled(path.parent.name) if each.path == path))


def left_out_seconds(*studies: str) -> pd.DataFrame:
    """As `seconds_of` for whole studies, with `study`, `person` and the true class, `truth`."""
    table = pd.concat(map(_seconds, labelled(*studies)), ignore_index=True)
    # `mid_label` is the study's own label at the middle of the second.
    return table.assign(truth=table["mid_label"].astype("category").map(_true_class).astype(str))


def recall(table: pd.DataFrame, *by: str) -> pd.Series:
    """The share of each true class's seconds that get that class, grouped by the columns `by`."""
    table = table[table["truth"].isin(CLASSES)]
    right = table["activity"].astype(str) == table["truth"]
    return right.groupby([table[name] for name in (*by, "truth")]).mean()


def hapt_recall(left_out: bool = True) -> pd.Series:
    """`recall` of hapt's whole labelled seconds: for HAPT_LEFT_OUT, or else for the others."""
    table = left_out_seconds("hapt")
    return recall(table[(table["label"] != "") & (table["person"].isin(HAPT_LEFT_OUT) == left_out)])


def _step_rate_hz(length_g: np.ndarray, rate_hz: int) -> float:
    """Steps a second, from the peak of the spectrum; NaN unless the window is all steady gait."""
    spread_g = length_g.reshape(-1, 2 * rate_hz).std(axis=1)
    if spread_g.min() < max(0.05, 0.7 * spread_g.max()):
        return np.nan
    size = 16 * len(length_g)  # padded with zeros, for a finer grid of frequencies
    power = np.abs(np.fft.rfft((length_g - length_g.mean()) * np.hanning(len(length_g)), size))
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    band = (hz > 1.1) & (hz < 3.6)
    return float(hz[band][power[band].argmax()])


@cache
def steady_gait() -> pd.DataFrame:
    """A row for each steady 10 s of level walking or running.

    `truth` is its class, and `share` the share of its seconds that get that class. `steps` is the
    firmware's count, and `spectral_steps` the reference count from the spectrum.
    """
    index = trace_index()
    kinds = ("walking-outdoors", "treadmill-4kmh", "treadmill-8kmh", "running")
    rows = []
    for trace in index[index["activity"].isin(kinds)].itertuples():
        length_g = np.linalg.norm(load_trace(trace.file)[0], axis=1)
        table = seconds_of(trace.file)
        for start_s in range(0, len(table) - _WINDOW_S + 1, _WINDOW_S):
            samples = length_g[start_s * trace.rate_hz :][: _WINDOW_S * trace.rate_hz]
            hz = _step_rate_hz(samples, trace.rate_hz)
            ours = table[start_s : start_s + _WINDOW_S]
            # The adept run has walks in it, and no labels: its step rate tells them apart.
            running = hz > _RUN_HZ if trace.activity == "running" else "8kmh" in trace.activity
            truth = "running" if running else "walking"
            share = (ours["activity"] == truth).mean()
            rows.append((trace.file, truth, share, hz * _WINDOW_S, ours["steps"].sum()))
    columns = ["file", "truth", "share", "spectral_steps", "steps"]
    return pd.DataFrame(rows, columns=columns).dropna()


def step_errors() -> pd.Series:
    """Each recording's relative error in steps, against the spectral cadence."""
    totals = steady_gait().groupby("file")[["steps", "spectral_steps"]].sum()
    return totals["steps"] / totals["spectral_steps"] - 1


def mobgap_steps() -> tuple[int, int]:
    """The firmware's steps in mobgap's walking bouts, and that study's reference count."""
    bouts = pd.read_csv(data_dir() / "traces" / "mobgap" / "walking-bouts.csv")
    ours = sum(
        seconds_of(bout.file)["steps"][int(bout.start_s) : int(bout.end_s) + 1].sum()
        for bout in bouts.itertuples()
    )
    return int(ours), int(bouts["steps"].sum())


def ride_steps_per_min() -> float:
    """The false steps that are counted in a minute of cycling."""
    table = left_out_seconds(*DAILY_STUDIES)
    return 60 * table.loc[table["truth"] == "cycling", "steps"].mean()


def walking_called_cycling() -> pd.Series:
    """For each study, the share of walking seconds that are classed as cycling."""
    table = left_out_seconds(*DAILY_STUDIES, "hapt", "dsads", "john-treadmill", "mobgap", "adept")
    # These have no labels by the second; nobody in them cycles, so any second on the move counts.
    unlabelled = table["study"].isin(("mobgap", "adept")) & ~table["activity"].isin(CLASSES[:3])
    walks = table[(table["truth"] == "walking") | unlabelled]
    return (walks["activity"] == "cycling").groupby(walks["study"]).mean()


def _recall_by_person(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each person and a column for each class; NaN where they did too little of it."""
    shares = recall(table, "person")
    seconds = table.groupby(["person", "truth"]).size()
    return shares[seconds[shares.index] >= _ENOUGH_S].unstack()


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table = left_out_seconds(*DAILY_STUDIES)
    errors = step_errors()
    counted, reference = mobgap_steps()
    return {
        "recall": recall(table).to_dict(),
        "worst_recall": _recall_by_person(table).min().to_dict(),
        "class_people": table["person"].nunique(),
        "steps_worst": errors.abs().max(),
        "slow_steps": counted / reference - 1,
    }


def _daily_rows() -> str:
    """The Markdown rows of the table of classes in daily life."""
    table = left_out_seconds(*DAILY_STUDIES)
    pooled, by_study, by_person = recall(table), recall(table, "study"), _recall_by_person(table)
    rows = []
    for names in (*([name] for name in CLASSES), ["sitting", "standing"]):
        studies = by_study.unstack().loc[list(DAILY_STUDIES), names].mean(axis=1)
        shares = " | ".join("" if np.isnan(share) else f"{share:.1%}" for share in studies)
        people = by_person[names].dropna().mean(axis=1)
        rows.append(
            f"| {' and '.join(names)} | {pooled[names].mean():.1%} | {shares} "
            f"| {people.min():.0%} ({people.idxmin()}, of {len(people)}) |"
        )
    return "\n".join(rows)


def markdown() -> str:
    """The page's section on classes and steps."""
    even, odd = hapt_recall(), hapt_recall(left_out=False)
    hapt = "\n".join(f"| {name} | {even[name]:.1%} | {odd[name]:.1%} |" for name in odd.index)
    false_rides = ", ".join(
        f"{study} {share:.2%}" for study, share in walking_called_cycling().items()
    )
    outdoors, ergometer = (
        (seconds_of(f"mims/hip-cycling-{where}.csv.gz")["activity"] == "cycling").mean()
        for where in ("outdoors", "ergometer")
    )
    gait = steady_gait().groupby("truth")["share"].mean()
    errors = step_errors()
    ours, reference = mobgap_steps()
    return f"""## Activity classes and steps

[classes.md](classes.md) says how they are found. Each recording went through the firmware's
pipeline from start to end, with no hint of the up axis and **a network that never saw that
person**. The few thresholds around the network were chosen with all of harth, har70 and hapt in
view, so the figures may be a little too good, above all for sitting and standing.

Seconds given their labelled class in daily life: 10 adults (harth, Logacjov et al. 2021) and 12
people over 70 (har70, Ustad et al. 2023), at the lower back. The labels are those studies', from
video. Stairs count as walking; coasting and riding out of the saddle as cycling; shuffling is no
class of ours. The last row is the mean of those two classes. The worst person is among those with
{_ENOUGH_S} s or more of the class.

| Class | Both | harth | har70 | Worst person |
|---|---|---|---|---|
{_daily_rows()}

- Cycling is counted as {ride_steps_per_min():.1f} false steps a minute.
- Walking called cycling: {false_rides}.
- The one rider with a sensor at the side of the hip (mims, John et al. 2019), left out:
  {outdoors:.0%} of 2 minutes outdoors is called cycling, and **{ergometer:.0%} of a minute on an
  ergometer**. The network that ships has seen both, but expect it to miss indoor rides.

The same for whole labelled seconds of hapt (Reyes-Ortiz et al. 2015, a phone at the waist, that
study's labels), of which no network saw anything:

| Class | {len(HAPT_LEFT_OUT)} even-numbered people | The odd-numbered |
|---|---|---|
{hapt}

The thresholds for steps and running were chosen on the recordings below, so these may be too good.

- Walking against running, in steady 10 s windows of dsads (Barshan and Altun 2010, chest) and adept
  (Karas et al., hip): {gait["walking"]:.1%} of walking and {gait["running"]:.1%} of running
  seconds are right.
  The adept run includes stops and walks but no labels; its windows are model-labelled by step rate.
- Steps in those windows, against the step rate in the signal's spectrum:
  {errors.min():+.1%} to {errors.max():+.1%} over {len(errors)} recordings.
- Steps in the short, slow bouts of mobgap (Mobilise-D, lower back): {ours} against the reference's
  {reference} ({ours / reference - 1:+.1%}).
"""
