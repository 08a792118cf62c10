"""The options of a fit or a validation. docs/fitting.md explains each, under its flag."""

from dataclasses import dataclass, field

from joulebelt.fitting.person import Spec


@dataclass(frozen=True)
class Options:
    movement: str | None = None  # the column of movement to fit; None: the model's usual one
    lag_s: float | None = None  # of the calorimetry behind movement; None: find each person's
    steady: bool = False  # use only the epochs in steady state
    settle_s: float = 120  # how long movement must stay even before steady state begins
    fed: bool = False  # the people had eaten, so the calorimetry includes the effect of food
    smooth: bool = False  # Chen's three-minute mean of movement
    # What a fit minimises: "rmse", the root mean squared error of epochs; "see", the errors'
    # standard deviation (Chen's fit); or "total", the error of people's totals (Brage's search).
    criterion: str = "rmse"
    # How a group's coefficients are regressed on sex, age, height and mass.
    regress: str | None = None  # "stepwise", "all" or "none"; None: as in the model's paper
    subgroups: tuple[str, ...] = ()  # fit apart by any of "sex", "age" and "bmi"
    mass_exponent: float | None = None  # van Hees's power of body mass; None: search for it
    trim: bool = False  # Brage's search ignores the people with the highest and lowest error
    tree: Spec | None = field(default=None, hash=False)  # Brage's branches, from another fit
