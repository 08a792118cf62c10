"""Statistics of agreement between estimates and measurements. Error is estimated - measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_LIMIT_SDS = 1.96  # 95% of a normal distribution lies within this many standard deviations


@dataclass(frozen=True)
class Agreement:
    """How well estimates agree with measurements; a statistic is NaN if there are too few pairs.

    All are in the unit of the values, except `n`, the percentages (`_pct`) and the correlations.
    """

    n: int  # pairs
    measured: float  # mean
    estimated: float  # mean
    bias: float  # mean error
    see: float  # standard error of estimate, as Chen uses it: the errors' standard deviation
    rmse: float  # root mean squared error, which Brage calls SEE
    r: float  # Pearson's correlation
    lower: float  # this and `upper`: Bland and Altman's 95% limits of agreement
    upper: float
    ard_pct: float  # Chen's ARD, a relative difference: the mean of error / measured, with its sign
    ard_sd_pct: float  # the standard deviation of error / measured
    mape_pct: float  # mean absolute percentage error: the mean of |error / measured|
    total_pct: float  # the error of the sum
    trend_r: float  # correlation of error with measured: not 0 when the error depends on intensity


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def _sd(values: np.ndarray) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's r; NaN for under three pairs, or when either side is constant."""
    if len(first) < 3:
        return np.nan
    x, y = first - first.mean(), second - second.mean()
    if x @ x <= 1e-18 * (first @ first) or y @ y <= 1e-18 * (second @ second):
        return np.nan
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))


def agreement(measured: ArrayLike, estimated: ArrayLike) -> Agreement:
    """Compares paired values, skipping pairs with a NaN. Relative errors skip measured zeros."""
    truth, estimate = np.asarray(measured, float), np.asarray(estimated, float)
    known = np.isfinite(truth) & np.isfinite(estimate)
    truth, estimate = truth[known], estimate[known]
    errors = estimate - truth
    relative_pct = 100 * errors[truth != 0] / truth[truth != 0]
    bias, see = _mean(errors), _sd(errors)
    return Agreement(
        n=len(errors),
        measured=_mean(truth),
        estimated=_mean(estimate),
        bias=bias,
        see=see,
        rmse=_mean(errors**2) ** 0.5,
        r=correlation(truth, estimate),
        lower=bias - _LIMIT_SDS * see,
        upper=bias + _LIMIT_SDS * see,
        ard_pct=_mean(relative_pct),
        ard_sd_pct=_sd(relative_pct),
        mape_pct=_mean(np.abs(relative_pct)),
        total_pct=float(100 * errors.sum() / truth.sum()) if truth.sum() else np.nan,
        trend_r=correlation(truth, errors),
    )
