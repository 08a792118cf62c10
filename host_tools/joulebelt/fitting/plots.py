"""Draws four plots of a validation, for `--plot`.

They show energy over time, estimated against measured, error against the mean of the two
(Bland-Altman), and the error of each total. Colours are the intensity bands of measured energy.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from joulebelt.fitting.statistics import agreement
from joulebelt.fitting.validation import Validation
from joulebelt.outcomes.chen_bands import BANDS
from joulebelt.output import open_output

_INK, _ESTIMATE = "#222222", "#d55e00"
_BAND_COLOURS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7")  # told apart by the colour-blind too


def _escaped(text: str) -> str:
    return text.replace("$", r"\$")  # Matplotlib reads text between dollar signs as mathematics


def _time_course(axes: Axes, epochs: pd.DataFrame, unit: str) -> None:
    """Plots both energies over time, for the person with the median error."""
    squares = ((epochs["estimated"] - epochs["measured"]) ** 2).groupby(epochs["person"]).mean()
    name = squares.sort_values().index[len(squares) // 2]
    shown = epochs[epochs["person"] == name]
    minutes = (shown["elapsed_s"] - shown["elapsed_s"].min()).to_numpy() / 60
    gaps = np.flatnonzero(np.diff(minutes) > 1.5 * shown["seconds"].max() / 60) + 1
    for column, colour in (("measured", _INK), ("estimated", _ESTIMATE)):
        line = (np.insert(values, gaps, np.nan) for values in (minutes, shown[column].to_numpy()))
        axes.plot(*line, ".-", color=colour, label=column, linewidth=1, markersize=3)
    which = ", who has the median error" if len(squares) > 1 else ""
    axes.set(title=f"In time: {_escaped(name)}{which}", xlabel="minutes", ylabel=unit)
    axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    axes.legend(frameon=False, ncols=2, loc="upper left")


def _scatter_by_band(axes: Axes, epochs: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    for name, colour in zip(BANDS, _BAND_COLOURS, strict=True):
        inside = epochs["band"] == name
        if inside.any():
            axes.scatter(x[inside], y[inside], 12, colour, alpha=0.55, linewidths=0, label=name)


def _estimated_against_measured(axes: Axes, epochs: pd.DataFrame, unit: str) -> None:
    stats = agreement(epochs["measured"], epochs["estimated"])
    _scatter_by_band(axes, epochs, epochs["measured"], epochs["estimated"])
    limits = (0, 1.05 * epochs[["measured", "estimated"]].to_numpy().max())
    axes.plot(limits, limits, color=_INK, linewidth=0.8)
    axes.set(xlim=limits, ylim=limits, xlabel=f"measured, {unit}", ylabel=f"estimated, {unit}")
    axes.set_title(f"{stats.n} epochs: RMSE {stats.rmse:.2f}, r {stats.r:.2f}")
    axes.legend(frameon=False, markerscale=2, loc="upper left")


def _bland_altman(axes: Axes, epochs: pd.DataFrame, unit: str) -> None:
    measured, estimated = epochs["measured"], epochs["estimated"]
    stats = agreement(measured, estimated)
    _scatter_by_band(axes, epochs, (measured + estimated) / 2, estimated - measured)
    for level, style in ((stats.lower, "--"), (stats.bias, "-"), (stats.upper, "--")):
        axes.axhline(level, color=_INK, linestyle=style, linewidth=0.8)
    axes.set(xlabel=f"mean of the two, {unit}", ylabel=f"estimated - measured, {unit}")
    axes.set_title(
        f"Bland-Altman: bias {stats.bias:+.2f}, limits {stats.lower:+.2f} to {stats.upper:+.2f}"
    )


def _totals(axes: Axes, epochs: pd.DataFrame, unit: str) -> None:
    """Plots the error of each person's total or, for one person, of each band's total."""
    by = "person" if epochs["person"].nunique() > 1 else "band"
    sums = epochs.groupby(by, observed=True, sort=by == "band")[["measured", "estimated"]].sum()
    error_pct = 100 * (sums["estimated"] / sums["measured"] - 1)
    labels = [_escaped(str(name)) for name in sums.index]
    axes.bar(labels, error_pct, color=_BAND_COLOURS[0])
    axes.axhline(0, color=_INK, linewidth=0.8)
    if len(labels) > 40:
        axes.set_xticks([])
    elif sum(map(len, labels)) > 40:
        axes.tick_params("x", labelrotation=90)
    axes.set(xlabel=by, ylabel="%")
    axes.set_title(f"Error of each {by}'s total: {error_pct.abs().mean():.1f}% on average")


def save(validations: Sequence[Validation], unit: str, path: Path) -> None:
    """Saves the plots in the format of the path's ending; `unit` is in `validation.UNITS`."""
    figure = Figure(figsize=(11, 8 * len(validations)), layout="constrained")
    subfigures = figure.subfigures(len(validations), squeeze=False).flat
    for validation, subfigure in zip(validations, subfigures, strict=True):
        subfigure.suptitle(_escaped(f"{validation.name}, {validation.how}"), fontweight="bold")
        plots = (_time_course, _estimated_against_measured, _bland_altman, _totals)
        for axes, draw in zip(subfigure.subplots(2, 2).flat, plots, strict=True):
            axes.spines[["top", "right"]].set_visible(False)
            draw(axes, validation.in_unit(unit), unit)
    with open_output(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
