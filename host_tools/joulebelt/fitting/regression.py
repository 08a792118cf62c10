"""The regressions that the fits share, with checks that refuse data too poor to fit.

`least_squares` fits a model's coefficients to epochs. `on_body` makes a coefficient a function of
people's traits: sex, age, height and mass.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy import optimize, stats

from joulebelt.errors import InputError
from joulebelt.fitting.statistics import correlation
from joulebelt.plural import counted

_ROWS_PER_COEFFICIENT = 2
_LEAST_SPREAD = 1.25  # an input's 98th percentile over its 2nd
_LEAST_R = 0.3  # the correlation of energy with an input
_WORST_CONDITION = 1000  # above this condition number, columns count as collinear
_P_TO_ENTER, _P_TO_LEAVE = 0.05, 0.10  # P values for a trait in stepwise regression


def varies(levels: np.ndarray) -> bool:
    """Whether there is more than one intensity, rather than one with noise."""
    if len(levels) < 2:
        return False
    low, high = np.percentile(levels, [2, 98])
    return bool(high > _LEAST_SPREAD * low)


def check_informative(levels: np.ndarray, energy: np.ndarray, what: str) -> None:
    """Refuses a model input, `levels`, that does not vary or that energy does not rise with.

    `what` names the input in the message.
    """
    if not varies(levels[levels > 0]):
        raise InputError(
            f"{what} {'has only one level' if levels.any() else 'is zero or missing throughout'}: "
            "record at least two intensities above rest, such as a slow and a fast walk"
        )
    r = correlation(levels, energy)
    if not r >= _LEAST_R:
        raise InputError(
            f"the measured energy does not rise with {what} (r = {np.nan_to_num(r):.2f}): check "
            "that the files are of the same test, and the clocks (--offset auto)"
        )


def check_separable(columns: Sequence[np.ndarray], what: str, remedy: str) -> None:
    """Refuses columns that are nearly collinear. `what` and `remedy` go into the message."""
    matrix = np.column_stack(columns)
    sizes = np.linalg.norm(matrix, axis=0)
    if not sizes.all() or np.linalg.cond(matrix / sizes) > _WORST_CONDITION:
        raise InputError(f"the data cannot tell apart the effects of {what}: {remedy}")


def least_squares(
    columns: Sequence[np.ndarray], target: np.ndarray, signed: Collection[int] = ()
) -> list[float]:
    """Returns a coefficient for each column; only those indexed in `signed` may be negative."""
    if len(target) < _ROWS_PER_COEFFICIENT * len(columns):
        raise InputError(
            f"{len(columns)} coefficients need at least {_ROWS_PER_COEFFICIENT * len(columns)} "
            f"epochs, and the data has {counted(len(target), 'usable epoch')}: record for longer"
        )
    matrix = np.column_stack(columns)
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1
    lowest = [-np.inf if index in signed else 0 for index in range(len(columns))]
    found = optimize.lsq_linear(matrix / sizes, target, (lowest, np.inf), method="bvls")
    return (found.x / sizes).tolist()


def _ordinary(bodies: pd.DataFrame, values: np.ndarray) -> tuple[pd.Series, pd.Series]:
    """Ordinary least squares on traits: the coefficients, and P values (1 if collinear)."""
    names = ["const", *bodies]
    matrix = np.column_stack([np.ones(len(values)), bodies.to_numpy(float)])
    inverse = np.linalg.pinv(matrix)
    gains = inverse @ values
    freedom = len(values) - len(names)
    # The floor keeps rounding errors in an exact fit from passing as effects.
    variance = max(np.sum((values - matrix @ gains) ** 2) / freedom, 1e-16 * np.mean(values**2))
    p_values = np.ones(len(names))
    if variance and np.linalg.matrix_rank(matrix) == len(names):
        p_values = 2 * stats.t.sf(np.abs(gains) / np.sqrt(variance * (inverse**2).sum(1)), freedom)
    return pd.Series(gains, names), pd.Series(p_values, names).drop("const")


def people_needed(traits: int) -> int:
    """The fewest people for a regression on this many traits."""
    return traits + 4


def _stepwise(bodies: pd.DataFrame, values: np.ndarray) -> list[str]:
    """The traits that stepwise regression selects to predict `values`."""
    chosen: list[str] = []
    for _ in range(2 * bodies.shape[1]):
        rest = [name for name in bodies if name not in chosen]
        if not rest or len(values) < people_needed(len(chosen) + 1):
            break
        p_values = {name: _ordinary(bodies[[*chosen, name]], values)[1][name] for name in rest}
        best = min(rest, key=p_values.__getitem__)
        if p_values[best] >= _P_TO_ENTER:
            break
        chosen.append(best)
        kept = _ordinary(bodies[chosen], values)[1]
        if kept.max() > _P_TO_LEAVE:
            chosen.remove(kept.idxmax())
    return chosen


def on_body(bodies: pd.DataFrame, values: np.ndarray, stepwise: bool) -> float | dict[str, float]:
    """Regresses one coefficient, with a value for each row of `bodies`, on those traits.

    Returns {"const": ..., trait: slope, ...}, or the mean if no trait is selected. Selection is
    stepwise if asked, or if there are too few people to use every trait.
    """
    bodies = bodies.loc[:, bodies.nunique() > 1]
    if stepwise or len(values) < people_needed(bodies.shape[1]):
        bodies = bodies[_stepwise(bodies, values)]
    if bodies.empty:
        return float(values.mean())
    return _ordinary(bodies, values)[0].to_dict()
