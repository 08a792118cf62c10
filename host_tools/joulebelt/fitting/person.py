"""One person's epochs beside their calorimetry, and what the firmware's models make of them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.estimator import Estimator
from belt.energy.resting import DEFAULT_RESTING, J_PER_KG_MET_MIN
from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from joulebelt.energy.estimate import estimate, model_epochs
from joulebelt.energy.model_file import Model
from joulebelt.table import J_PER_KCAL

W_PER_KG_PER_MET = J_PER_KG_MET_MIN / 60
Spec = dict[str, Any]  # a model, as a model file holds it


@dataclass(frozen=True, eq=False)
class MeasuredPerson:
    """`epochs` are evenly spaced, and share the clock of `elapsed_s` with `calorimetry`."""

    name: str
    wearer: Wearer
    epochs: pd.DataFrame
    calorimetry: pd.DataFrame
    movement: str | None  # the column that stands for movement
    resting: str | float = DEFAULT_RESTING
    unknown: tuple[str, ...] = ()  # of sex, age and height: `wearer` holds stand-ins for these
    lag_s: float = 0  # how far this person's calorimetry trails their movement
    awake_resting_hr: bool = False  # the wearer's is only this recording's lowest minute
    calibration: Spec | None = None  # Brage's lines, from a separate treadmill test
    files: tuple[Path | None, ...] = ()  # those that a study table names

    @cached_property
    def epoch_s(self) -> float:
        return float(self.epochs["epoch_s"].iloc[0])

    def estimated_w(self, model: Model, smooth: bool = False, warn: bool = False) -> np.ndarray:
        """Each epoch's gross watts, exactly as `estimate` and the board compute them."""
        table = estimate(self.epochs, self.wearer, model, self.resting, smooth, warn)
        return (table["total_kcal"] * J_PER_KCAL / table["seconds"]).to_numpy(float)

    @cached_property
    def resting_w(self) -> np.ndarray:
        """What every model adds its activity energy to; lower during sleep."""
        idle = replace(self, epochs=self.epochs.assign(steps=0))
        return idle.estimated_w({"form": "curve", "signal": "steps"})


@dataclass(frozen=True, eq=False)
class Pairs:
    """A person's epochs, each with the calorimetry that belongs to it."""

    person: MeasuredPerson
    lag_s: float
    measured_w: np.ndarray  # gross; NaN for the epochs that are not used
    steady: np.ndarray
    _epochs: dict[str, list[Epoch]] = field(default_factory=dict, repr=False)
    _responses: dict[str, np.ndarray] = field(default_factory=dict, repr=False)

    @cached_property
    def used(self) -> np.ndarray:
        return np.isfinite(self.measured_w)

    @property
    def minutes(self) -> float:
        return float(self.used.sum() * self.person.epoch_s / 60)

    @property
    def active_j_per_min(self) -> np.ndarray:
        """Measured, in the used epochs: what a model is fitted to."""
        return 60 * (self.measured_w - self.person.resting_w)[self.used]

    @property
    def active_j_per_kg_min(self) -> np.ndarray:
        return self.active_j_per_min / self.person.wearer.mass_kg

    def _epochs_for(self, model: Spec) -> list[Epoch]:
        key = repr([model.get(name) for name in ("form", "signal", "column")])
        if key not in self._epochs:
            self._epochs[key] = list(model_epochs(self.person.epochs, self.person.wearer, model))
        return self._epochs[key]

    def response(self, model: Spec) -> np.ndarray:
        """The model's unrounded J/min in the used epochs.

        With one coefficient at 1 and the rest at 0, this is that coefficient's column of a
        regression: the fit then sees the firmware's own dead band, units and memory.
        """
        key = repr(model)
        if key not in self._responses:
            loaded = Estimator(self.person.wearer, model).model
            epochs = self._epochs_for(model)
            rates = [60 * loaded.joules(epoch) / max(epoch.seconds, 1) for epoch in epochs]
            self._responses[key] = np.array(rates)[self.used]
        return self._responses[key]

    def response_per_kg(self, model: Spec) -> np.ndarray:
        return self.response(model) / self.person.wearer.mass_kg
