"""Measures the error in energy for each activity, against five papers' group means.

Ohkawara's paper gives the features F and U (docs/signal.md), which the models read directly. The
other four give only ENMO or counts, so each of their activities is judged on stand_ins.py.

An activity's *kind* is its broad group, such as walking or chores. `generalized` is the default
model, and `ohkawara` is that paper's.
"""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.resting import EQUATIONS, resting_j_per_min
from joulebelt.accuracy import gait, papers, stand_ins
from joulebelt.accuracy.movement_fit import Cost, Published, fit_movement, intensities
from joulebelt.accuracy.papers import GROUPS, OHKAWARA
from joulebelt.accuracy.scoring import as_epochs, gross_watts, markdown_table, percent, span_of
from joulebelt.table import J_PER_KCAL
from joulebelt.units import DAY_S

_MODELS = ("generalized", "ohkawara")
_OLDEST_GROUP = "Sanders 2019"
# The class given to the kinds that are not classes themselves.
_CLASS_OF_KIND = {"chores": "standing", "stairs": "walking"}
_LARGE_ERROR = 0.1  # errors beyond this are printed in bold


def _rows(of_ohkawara: bool) -> Iterable[Any]:
    """The rows of `papers.activities()` from Ohkawara's paper, or else from the other four."""
    table = papers.activities()
    return table[(table["paper"] == OHKAWARA) == of_ohkawara].itertuples()


def _error(row: Any, watts_of: Callable[..., Any]) -> float:
    """The relative error of `watts_of(wearer=, resting=)` against a row of `papers.activities()`.

    Resting energy is what the paper measured in that group, lying.
    """
    group = GROUPS[row.paper]
    kcal_per_day = row.lying_w * DAY_S / J_PER_KCAL
    watts = [np.mean(watts_of(wearer=body, resting=kcal_per_day)) for body in group.wearers]
    return group.mean(watts) / row.watts - 1


@cache
def ohkawara_errors() -> pd.DataFrame:
    """Relative errors in gross energy, each activity being left out of the default model's fit.

    A row for each activity, a column for each model. The paper has no MI, which lies between F and
    U, so `generalized` is run with MI = F and with MI = U, and the worse error is kept.
    """
    cost, moving = Cost(gait.stages()), intensities(gait.traces())
    rows = {}
    for row in _rows(of_ohkawara=True):
        signals = {"seconds": 60, "f_g": row.f_g, "u_g": row.u_g, "mi_g": [row.f_g, row.u_g]}
        activity = _CLASS_OF_KIND.get(row.kind, row.kind)
        epochs = as_epochs(pd.DataFrame(signals).assign(activity=activity))
        refit = fit_movement(cost, moving, Published(without=row.activity))
        ours = (partial(gross_watts, [e], model="generalized", refit=refit) for e in epochs)
        rows[row.activity] = {
            "generalized": max((_error(row, watts_of) for watts_of in ours), key=abs),
            "ohkawara": _error(row, partial(gross_watts, epochs, model="ohkawara")),
        }
    return pd.DataFrame(rows).T


def _bold_if_large(error: float) -> str:
    return f"**{percent(error)}**" if abs(error) > _LARGE_ERROR else percent(error)


def _ohkawara_table() -> str:
    rows = [
        [
            row.activity,
            f"{1000 * row.f_g:.0f}",
            f"{row.u_g / row.f_g:.2f}",
            f"{row.watts / row.lying_w:.2f}",
            *map(_bold_if_large, ohkawara_errors().loc[row.activity]),
        ]
        for row in _rows(of_ohkawara=True)
    ]
    header = ["Activity", "F, mg", "U / F", "Measured, times lying", "`generalized`", "`ohkawara`"]
    return markdown_table(header, rows)


@cache
def check() -> pd.DataFrame:
    """The other four papers' activities, with each model's relative error on the stand-ins.

    `theirs` is the paper's signal and `ours` the stand-ins' mean: ENMO in mg, or counts a minute.
    """
    rows = []
    for row in _rows(of_ohkawara=False):
        column, unit = ("counts_v", 1) if np.isnan(row.enmo_g) else ("enmo_g", 1000)
        found = stand_ins.nearest(row.kind, column, getattr(row, column))
        errors = {m: _error(row, partial(stand_ins.mean_watts, found, model=m)) for m in _MODELS}
        signals = {"theirs": unit * getattr(row, column), "ours": unit * found[column].mean()}
        rows.append(row._asdict() | signals | errors | {"site": found["site"].iloc[0]})
    return pd.DataFrame(rows)


def _check_table() -> str:
    rows = [
        [
            row.paper,
            row.activity,
            row.site,
            f"{row.theirs:,.0f} ({row.ours:,.0f})",
            f"{row.watts / row.lying_w:.2f}",
            _bold_if_large(row.generalized),
            _bold_if_large(row.ohkawara),
        ]
        for row in check().query("kind != 'lying'").itertuples()
    ]
    header = [
        "Paper",
        "Activity",
        "Stand-ins",
        "Signal (of the stand-ins)",
        "Measured, times lying",
    ]
    return markdown_table([*header, "`generalized`", "`ohkawara`"], rows)


def _adult_checks() -> pd.DataFrame:
    return check().query("kind != 'lying' and not paper.str.contains('children')")


def _check_by_kind() -> str:
    rows = [
        [*key, len(errors), percent(errors.mean()), (errors.abs() > _LARGE_ERROR).sum()]
        for key, errors in _adult_checks().groupby(["kind", "site"])["generalized"]
    ]
    return markdown_table(["Adults", "Stand-ins", "Rows", "Mean error", "Rows over 10% off"], rows)


def resting_errors() -> pd.DataFrame:
    """Each resting equation's relative error against what each paper measured lying."""
    lying = papers.activities().query("kind == 'lying'").set_index("paper")["watts"]
    watts = {
        equation: {
            paper: group.mean([resting_j_per_min(body, equation) / 60 for body in group.wearers])
            for paper, group in GROUPS.items()
        }
        for equation in EQUATIONS
    }
    return pd.DataFrame(watts).div(lying, axis=0) - 1


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    resting = [[p, g.before, *map(percent, resting_errors().loc[p])] for p, g in GROUPS.items()]
    level = ohkawara_errors()["generalized"].drop(["stairs up", "stairs down"]).abs()
    by_kind = _adult_checks().groupby("kind")["generalized"]
    children = check().query("kind != 'lying' and paper.str.contains('children')")
    oldest_walks = check().query(f"kind == 'walking' and paper == '{_OLDEST_GROUP}'")
    return {
        "ohkawara": _ohkawara_table(),
        "ohkawara_people": GROUPS[OHKAWARA].men + GROUPS[OHKAWARA].women,
        "stairs_up": percent(ohkawara_errors().loc["stairs up", "generalized"]),
        "check_mean": by_kind.mean().map(percent).to_dict(),
        "check_span": {kind: span_of(errors) for kind, errors in by_kind},
        "children": span_of(children["generalized"]),
        "oldest_walking": span_of(oldest_walks["generalized"]),
        "oldest_resting": percent(resting_errors().loc[_OLDEST_GROUP, "mifflin"]),
        "ohkawara_worst": level.max(),
        "check": _check_table(),
        "check_by_kind": _check_by_kind(),
        "nearest": list(stand_ins.NEAREST.values()),
        "resting": markdown_table(
            ["Group", "Food before", *(f"`{e}`" for e in EQUATIONS)], resting
        ),
    }
