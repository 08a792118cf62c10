"""Facts about each built-in energy model: whom it was made for, and how accurate it is.

The keys are those of a model file (docs/models.md). `studied` has the lowest and highest value of
each trait among the people studied, with `male` as 1 or 0; `about` is text for the report;
`explained` is a sentence for the methods paragraph, where the name cites no paper; `caution` is a
warning given at every use; and `site` is where the sensor was worn, if not at the waist.
`includes_food` says that the model's activity energy includes the cost of digestion, and `signal`
names the column that it reads, where that is ENMO. Traits are in years, cm, kg and bpm.
"""

from typing import Any

_CHEN = {
    "studied": {"age": [19, 62], "height": [150.5, 189], "mass": [46, 154.4]},
    "includes_food": True,
}
_VAN_HEES = {
    "studied": {"male": [0, 0], "age": [20, 26], "height": [163, 180], "mass": [55.4, 100.1]},
    "about": "van Hees 2009: 15 young women, from lying to walking at 4.5 km/h. It was within 14% "
    "of a sedentary day's activity energy, and reads high for walking and running.",
}
_BRAGE_MEN = {"male": [1, 1], "age": [22, 30], "height": [169, 199], "mass": [63.9, 91.2]}
_BRAGE_WITH_HR = {**_BRAGE_MEN, "resting_hr": [31, 56]}  # the mean and two SD
_BRAGE_CAUTION = (
    "Brage's paper does not print this model's heart-rate thresholds, so those that it fitted "
    "afterwards (post hoc) are used: 'joulebelt fit' finds the wearer's own"
)
# Limits that we chose for Freedson's and Hildebrand's models. They were made for adults, and
# Freedson's lines reach zero at the cut point in a wearer of about 40 kg.
_ADULTS = {"age": [18, 65], "mass": [45, 150]}


def _brage(which: str, error: str, studied: dict = _BRAGE_WITH_HR) -> dict[str, Any]:
    """The facts of the variant `which` of Brage's model, with its `error` as text."""
    about = (
        f"Brage 2004, {which}: on the 12 trained young men it was fitted to, "
        f"a day's activity energy was off by {error}."
    )
    return {"studied": studied, "about": about}


FACTS: dict[str, dict[str, Any]] = {
    "generalized": {
        "studied": {"age": [20, 63], "height": [157, 186], "mass": [49, 99]},
        "explained": "The model generalized is joulebelt's own, and predicts energy from movement, "
        "activity class and body size, and from heart rate and the height climbed where those were "
        "measured.",
        "about": "Fitted to healthy adults at rest, at chores, and walking and running on the "
        "level. On a treadmill, for people left out of the fit, gross energy is off by about 5% "
        "for a group and 14% for one person (speed-matched, not simultaneous). Whole days are not "
        "validated. Without heart rate, cycling gets a typical cost and loads read low. So do "
        "stairs and slopes, without a barometer.",
    },
    "chen-linear": {
        **_CHEN,
        "about": "Chen and Sun 1997, linear: for 125 adults in a room calorimeter it read about "
        "10% under the day's total. The scale of its input is our derivation.",
    },
    "chen-nonlinear": {
        **_CHEN,
        "about": "Chen and Sun 1997, nonlinear: for 125 adults in a room calorimeter the mean "
        "day's total was within 2%. The scale of its input is our derivation.",
    },
    "van-hees": _VAN_HEES,
    "van-hees-sqrt": _VAN_HEES,
    "choi": {
        # Height and mass: the mean and two SD.
        "studied": {"age": [20, 35], "height": [145, 189], "mass": [37, 87]},
        "about": "Choi 2006: the mean treadmill lines of 94 young adults, without the "
        "adjustment for body size, which the paper does not print.",
        "caution": "Choi's running lines are used as published: they give less energy for "
        "running than for walking, most of all for women, and a negative result counts as zero",
    },
    "brage": _brage("branched, post hoc", "0.1 ± 9.8%"),
    "brage-a-priori": {**_brage("branched, a priori", "3.5 ± 20%"), "caution": _BRAGE_CAUTION},
    "brage-counts": _brage("counts alone", "-45 ± 7%", _BRAGE_MEN),
    "brage-flex-hr": {**_brage("flex heart rate", "+49 ± 38%"), "caution": _BRAGE_CAUTION},
    "brage-unbranched": _brage("unbranched", "+26 ± 26%"),
    "freedson": {
        "studied": _ADULTS,
        "about": "Freedson 1998 with Williams, from vertical counts, as in ActiLife. "
        "It is for comparison with other studies; counts level off in running.",
    },
    "freedson-vm3": {
        "studied": _ADULTS,
        "about": "Freedson VM3 with Williams, from three-axis counts, as in ActiLife. "
        "It is for comparison with other studies; counts level off in running.",
    },
    "hildebrand": {
        "studied": _ADULTS,
        "about": "Hildebrand 2014, adults, hip, from ENMO. It is for comparison with other "
        "studies, and counts anything up to 47.4 mg as rest.",
        "signal": "enmo_g",
    },
    "hildebrand-wrist": {
        "studied": _ADULTS,
        "about": "Hildebrand 2014, adults, non-dominant wrist, from ENMO. In the laboratory it "
        "explained 75% of the variance in oxygen uptake. It counts anything up to 44.8 mg as rest, "
        "and cannot see cycling or loads.",
        "signal": "enmo_g",
        "site": "wrist",
    },
    "ohkawara": {
        # The mean and two SD.
        "studied": {"age": [18, 69], "height": [147, 183], "mass": [37, 97]},
        "about": "Ohkawara 2011, the model of Omron's Active Style Pro: 66 Japanese adults at "
        "rest, at four chores, walking and jogging. Stairs and cycling read low.",
    },
    "crouter": {
        "studied": {"age": [21, 69], "height": [152, 189], "mass": [45, 141]},
        "about": "Crouter 2010, from vertical counts in 10 s: 48 adults at chores, sports, "
        "walking and running. It is for comparison with other studies; it does not see cycling.",
    },
}


def default_model(site: str) -> str:
    """The model for a sensor worn there, when none is asked for."""
    return "hildebrand-wrist" if site == "wrist" else "generalized"
