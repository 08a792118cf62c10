"""Searches for the thresholds and weights of Brage's branched model (his "post hoc" fit).

The model's tree sorts each minute into one of four boxes. With movement above the threshold x, the
minute is in box 1 if its heart rate above resting exceeds y, and otherwise in box 2. With less
movement, z divides box 3 from box 4 in the same way. Each box has a weight P, and energy is P times
the estimate from heart rate plus (1 - P) times the estimate from movement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from joulebelt.errors import InputError
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import Spec

A_PRIORI_P = (1, 0.5, 0.5, 0)
_FIRST_P = (A_PRIORI_P, (0.6, 0.3, 0.2, 0.1))  # the search starts from each of these
# Candidates for y and z, within the paper's limits. Each may be a line in resting heart rate.
_Y_BEATS = np.arange(24, 106.0)
_Z_BEATS = np.arange(5.5, 34.1, 0.5)
_SLOPES = sorted(np.arange(-25, 26) / 5, key=abs)  # so that a tie goes to the flattest
_MOST_INTERCEPT = 250
_PEOPLE_FOR_SLOPES = 6
_PEOPLE_FOR_TOTALS = 10  # one more than the tree has parameters
_PEOPLE_FOR_TRIM = 5  # --trim leaves out the two people with the highest and lowest error
# P = _STEPS @ w keeps 1 >= P1 >= P2 >= P3 >= P4 >= 0 for any w >= 0 that sums to 1.
_STEPS = np.triu(np.ones((4, 5)), 1)


@dataclass(frozen=True)
class Minutes:
    """One person's minutes that have heart rate, as the search reads them."""

    resting_hr_bpm: float
    signal: np.ndarray  # movement
    beats: np.ndarray  # heart rate above resting, in bpm
    # Activity energy in J/kg/min: two estimates, and the calorimetry.
    by_movement: np.ndarray
    by_pulse: np.ndarray
    measured: np.ndarray


def _threshold_lines(resting_bpm: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Every (slope, intercept) on resting heart rate that keeps everyone within `levels`."""
    slopes = _SLOPES if len(resting_bpm) >= _PEOPLE_FOR_SLOPES else [0]
    middle_bpm = round(float(np.median(resting_bpm)))
    lines = np.array([(slope, level - slope * middle_bpm) for slope in slopes for level in levels])
    beats = np.outer(lines[:, 0], resting_bpm) + lines[:, 1:]
    inside = ((beats >= levels[0]) & (beats <= levels[-1])).all(axis=1)
    return lines[inside & (np.abs(lines[:, 1]) <= _MOST_INTERCEPT)]


def _box_sums(group: Sequence[Minutes], x: float, moving: bool, lines: np.ndarray) -> np.ndarray:
    """Sums of d, d² and d·e by [line, box, sum, person], for the two boxes on one side of x.

    `lines` are the candidates for y if `moving`, and otherwise for z. A weight P changes a minute's
    error by P·d, where d is the estimate from heart rate minus that from movement; e is the
    measurement minus the estimate from movement. These sums give the error of any weights without
    another pass over the minutes.
    """
    sums = np.empty((len(lines), 2, 3, len(group)))
    for index, minutes in enumerate(group):
        side = np.flatnonzero((minutes.signal > x) == moving)
        side = side[np.argsort(minutes.beats[side])]
        d = (minutes.by_pulse - minutes.by_movement)[side]
        e = (minutes.measured - minutes.by_movement)[side]
        cumulative = np.vstack([np.zeros(3), np.column_stack([d, d * d, d * e]).cumsum(axis=0)])
        thresholds = lines @ [minutes.resting_hr_bpm, 1]
        below = cumulative[np.searchsorted(minutes.beats[side], thresholds, side="right")]
        sums[:, 0, :, index], sums[:, 1, :, index] = cumulative[-1] - below, below
    return sums


class _Criterion:
    """The error of candidate trees, from their sums by [candidate, box, sum, person]."""

    def __init__(self, group: Sequence[Minutes], options: Options) -> None:
        residuals = [minutes.measured - minutes.by_movement for minutes in group]
        self._count = np.array([len(e) for e in residuals])
        self._sum = np.array([e.sum() for e in residuals])
        self._squares = np.array([e @ e for e in residuals])
        # The criterion "total" judges each person's total energy, and not their minutes.
        self._totals, self._trim = options.criterion == "total", options.trim

    @staticmethod
    def effect(sums: np.ndarray, p: np.ndarray) -> np.ndarray:
        """What these boxes add to the sum of errors and of their squares: [..., 2, person]."""
        gains = np.zeros((2, len(p), 3))
        gains[0, :, 0], gains[1, :, 1], gains[1, :, 2] = p, p**2, -2 * p
        return gains.reshape(2, -1) @ sums.reshape(*sums.shape[:-3], -1, sums.shape[-1])

    def _errors(self, effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each person's mean error, and a weight that is 0 if `--trim` drops them and else 1."""
        errors = (effect[..., 0, :] - self._sum) / self._count
        kept = np.ones(errors.shape)
        if self._trim:
            for extreme in (errors.argmin(axis=-1), errors.argmax(axis=-1)):
                np.put_along_axis(kept, extreme[..., None], 0, axis=-1)
        return errors, kept

    def rmse(self, effect: np.ndarray) -> np.ndarray:
        errors, kept = self._errors(effect)
        if self._totals:
            return np.sqrt((kept * errors**2).sum(axis=-1) / kept.sum(axis=-1))
        squares = (kept * (self._squares + effect[..., 1, :])).sum(axis=-1)
        return np.sqrt(np.maximum(squares, 0) / (kept @ self._count))

    def best_weights(self, sums: np.ndarray, p: np.ndarray) -> np.ndarray:
        """The four weights with the least error, given one tree's box sums.

        The current weights `p` decide only which people are trimmed.
        """
        kept = self._errors(self.effect(sums, p))[1]
        if self._totals:
            matrix, target = (sums[:, 0] * kept / self._count).T, self._sum * kept / self._count
        else:
            sizes = np.sqrt(np.maximum(sums[:, 1] @ kept, 1e-9))
            matrix, target = np.diag(sizes), sums[:, 2] @ kept / sizes
        scale = np.linalg.norm(matrix) + 1
        # Two penalties: a faint one gives an empty box its a priori weight, and a firm one makes
        # the shares (w, at _STEPS) sum to 1.
        faint, firm = 1e-5 * scale, 1e3 * scale
        rows = np.vstack([matrix @ _STEPS, faint * _STEPS, np.full(5, firm)])
        shares = optimize.nnls(rows, np.r_[target, faint * np.array(A_PRIORI_P), firm])[0]
        return _STEPS @ shares / shares.sum()


def _descend(
    criterion: _Criterion, upper_sums: np.ndarray, lower_sums: np.ndarray, p: np.ndarray
) -> tuple[float, int, int, np.ndarray]:
    """Improves y, z and the weights in turn, for as long as the error falls.

    The sums are those of the boxes above and below x. Returns the error, the indices of the
    best candidates for y and z, and the weights.
    """
    best = (np.inf, 0, 0, p)
    while True:
        moving, still = criterion.effect(upper_sums, p[:2]), criterion.effect(lower_sums, p[2:])
        y = int(criterion.rmse(moving + still[best[2]]).round(9).argmin())
        z = int(criterion.rmse(moving[y] + still).round(9).argmin())
        sums = np.concatenate([upper_sums[y], lower_sums[z]])
        p = criterion.best_weights(sums, p)
        error = float(criterion.rmse(criterion.effect(sums, p)))
        if not error < best[0] * (1 - 1e-4):
            return best
        best = (error, y, z, p)


def _coefficient(line: np.ndarray) -> float | dict[str, float]:
    """A (slope, intercept) on resting heart rate, as a model file holds it."""
    slope, intercept = line.tolist()
    return {"resting_hr": slope, "const": intercept} if slope else intercept


def search(group: Sequence[Minutes], xs: Sequence[float], options: Options) -> tuple[Spec, float]:
    """Returns the best tree, as the keys x, y, z and p, and its error in J/kg/min.

    `xs` are the movement thresholds to try.
    """
    for asked, needed, flag in (
        (options.criterion == "total", _PEOPLE_FOR_TOTALS, "--criterion total"),
        (options.trim, _PEOPLE_FOR_TRIM, "--trim"),
    ):
        if asked and len(group) < needed:
            raise InputError(
                f"{flag} needs {needed} people with heart rate, and there are {len(group)}: "
                "add people, or leave that flag out"
            )
    resting_bpm = np.array([minutes.resting_hr_bpm for minutes in group])
    y_lines, z_lines = (_threshold_lines(resting_bpm, beats) for beats in (_Y_BEATS, _Z_BEATS))
    criterion = _Criterion(group, options)
    found = []
    for x in xs:
        upper, lower = _box_sums(group, x, True, y_lines), _box_sums(group, x, False, z_lines)
        found += [(*_descend(criterion, upper, lower, np.array(p)), x) for p in _FIRST_P]
    error, y, z, p, x = min(found, key=lambda result: result[0])
    thresholds = {"x": x, "y": _coefficient(y_lines[y]), "z": _coefficient(z_lines[z])}
    return {**thresholds, "p": p.round(2).tolist()}, error
