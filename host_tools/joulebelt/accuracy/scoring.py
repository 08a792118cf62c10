"""Helpers for the accuracy page: running a model on epochs, and formatting its errors."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from belt.energy import generalized
from belt.energy.estimator import Estimator
from belt.energy.models import MODELS
from belt.energy.pool import Pool
from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from joulebelt.accuracy.datasets import load_trace, trace_index
from joulebelt.energy import model_input
from joulebelt.energy.model_file import site_of
from joulebelt.engine.features import features
from joulebelt.table import MEAN_COLUMNS
from joulebelt.trace import Trace
from joulebelt.units import parse_up_qmg

REFERENCE_MAN = Wearer("m", 30, 175, 70)  # used in place of the recorded person's body
NEED_HEART_RATE = [name for name in MODELS if Estimator(REFERENCE_MAN, name).model.needs_hr]
MOVEMENT_MODELS = [n for n in MODELS if n not in NEED_HEART_RATE and site_of(n) == "waist"]


def as_epochs(table: pd.DataFrame) -> list[Epoch]:
    """Converts the rows of an epoch table to the firmware's `Epoch` objects."""
    signals = [name for name in table if name in MEAN_COLUMNS or name.startswith("counts_")]
    return list(model_input.feed(model_input.prepare(table, signals)[0]))


def traces_of(*activities: str) -> pd.DataFrame:
    """The rows of `trace_index()` for these activities."""
    index = trace_index()
    return index[index["activity"].isin(activities)]


def minute_epochs(trace: Any) -> list[Epoch]:
    """Replays the trace that a row of `traces_of()` names, and returns its whole minutes."""
    samples = Trace.from_array(load_trace(trace.file)[0], trace.rate_hz)
    table = features(samples, up_qmg=parse_up_qmg(trace.up))
    return as_epochs(table[table["seconds"] == table["seconds"].max()])


def _cut(epoch: Epoch, longest_s: int) -> list[Epoch]:
    """Splits an epoch's counts evenly over epochs of `longest_s`, assuming steady movement."""
    count = epoch.seconds // longest_s
    if count <= 1:
        return [epoch]
    short = copy.copy(epoch)
    short.length_s = short.seconds = longest_s
    short.counts_v = round(epoch.counts_v / count)
    return [short] * count


def gross_watts(
    epochs: Sequence[Epoch],
    wearer: Wearer,
    model: str,
    refit: dict[str, Any] | None = None,
    resting: str | float = DEFAULT_RESTING,
) -> np.ndarray:
    """Each epoch's watts for a wearer who is awake, rest included.

    `refit` replaces coefficients of the default model. `resting` names an equation, or is kcal a
    day.
    """
    estimator = Estimator(wearer, model, resting)
    active = estimator.model
    if model == "generalized":
        spec = generalized.FITTED | (refit or {})
        active = Pool(generalized.Model(spec, wearer, estimator.resting_j_per_min))
    longest_s = getattr(active, "longest_epoch_s", 60)
    net_w = [sum(map(active.joules, _cut(epoch, longest_s))) / epoch.seconds for epoch in epochs]
    return np.array(net_w) + estimator.resting_j_per_min / 60


def percent(error: float) -> str:
    """A relative error as a signed whole percentage."""
    whole = round(100 * error)
    return f"{whole:+d}%" if whole else "0%"


def span_of(errors: Iterable[float]) -> str:
    """The lowest and highest of some relative errors, as in "-5% to +8%"."""
    ordered = sorted(errors)
    return f"{percent(ordered[0])} to {percent(ordered[-1])}"


def markdown_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    titles = list(header)
    lines: list[Iterable[object]] = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
