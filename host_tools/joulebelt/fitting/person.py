"""The data of a fit: one person's epochs and calorimetry, and a model's estimates for them.

Gross energy includes rest; activity energy is gross minus resting.
"""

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
    """A person with evenly spaced `epochs`, and `calorimetry` on the same `elapsed_s` clock."""

    name: str
    wearer: Wearer
    epochs: pd.DataFrame
    calorimetry: pd.DataFrame  # elapsed_s, and gross watts
    movement: str | None  # the movement column of `epochs`; None if there is only heart rate
    resting: str | float = DEFAULT_RESTING  # an equation's name, or kcal a day
    unknown: tuple[str, ...] = ()  # of sex, age and height: `wearer` holds placeholders for these
    lag_s: float = 0  # how far this person's calorimetry trails their movement
    awake_resting_hr: bool = False  # resting heart rate is just the recording's lowest minute
    calibration: Spec | None = None  # Brage's lines, from a separate treadmill test
    files: tuple[Path | None, ...] = ()  # the files that a study table names for this person

    @cached_property
    def epoch_s(self) -> float:
        return float(self.epochs["epoch_s"].iloc[0])

    def estimated_w(self, model: Model, smooth: bool = False, warn: bool = False) -> np.ndarray:
        """Each epoch's gross watts, exactly as `estimate` and the board compute them."""
        table = estimate(self.epochs, self.wearer, model, self.resting, smooth, warn)
        return (table["total_kcal"] * J_PER_KCAL / table["seconds"]).to_numpy(float)

    @cached_property
    def resting_w(self) -> np.ndarray:
        """Each epoch's resting watts, to which models add activity energy; lower during sleep."""
        idle = replace(self, epochs=self.epochs.assign(steps=0))
        return idle.estimated_w({"form": "curve", "signal": "steps"})


@dataclass(frozen=True, eq=False)
class Pairs:
    """A person's epochs, each with the calorimetry that belongs to it.

    An epoch is `used` if it has a measurement that the fit or validation takes. Steady state is
    when movement has been even for long enough that oxygen uptake has caught up with it.
    """

    person: MeasuredPerson
    lag_s: float  # each epoch is paired with the calorimetry this much later
    measured_w: np.ndarray  # gross; NaN for the epochs that are not used
    steady: np.ndarray  # for each used epoch, whether it is in steady state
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
        """The measured energy above rest in the used epochs, which is what a model is fitted to."""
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
        """The model's unrounded active J/min in the used epochs.

        With one coefficient at 1 and the rest at 0, this is that coefficient's column of a
        regression. A fit so uses the firmware's own units, threshold of stillness and memory of
        earlier minutes.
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
