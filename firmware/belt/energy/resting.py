"""Estimates resting energy from the wearer's body: the rate when lying awake, before breakfast."""

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

J_PER_KCAL = const(4184)
J_PER_ML_O2 = 20.35  # fat and carbohydrate in equal parts (Brage 2004)
J_PER_KG_MET_MIN = 3.5 * J_PER_ML_O2  # a MET is 3.5 mL of oxygen per kg and minute
SLEEP_FACTOR = 1.05  # resting over sleeping rate (Brage 2004)
ADULT_YEARS = const(18)

DEFAULT_RESTING = "auto"  # the equation that suits the wearer and the model
EQUATIONS = ("mifflin", "chen", "schofield")


def resting_method(
    wearer: "Wearer", method: "str | float" = DEFAULT_RESTING, model: "str | dict" = ""
) -> "str | float":
    """`method`, or the equation that "auto" stands for."""
    if method != DEFAULT_RESTING:
        return method
    if isinstance(model, dict):
        if "resting" in model:  # the resting energy that the model was fitted with
            return model["resting"]
        model = str(model.get("form"))
    if wearer.age_years < ADULT_YEARS:
        return "schofield"
    return "chen" if str(model).startswith("chen") else "mifflin"


def resting_j_per_min(wearer: "Wearer", method: "str | float" = DEFAULT_RESTING) -> float:
    """Resting energy. `method` is "auto", one of EQUATIONS, or a measured value in kcal a day."""
    kg, cm, years, male = wearer.mass_kg, wearer.height_cm, wearer.age_years, wearer.sex == "m"
    method = resting_method(wearer, method)
    if method == "chen":
        # Chen's Eqs. 1-2, in pounds and inches. A man of 70 kg, 175 cm and 30 years:
        # 1.2919 kcal/min.
        # a is per pound, b per inch, c per year and d a constant, all in 1e-5 kcal/min.
        a, b, c, d = (473, 971, 513, 4687) if male else (331, 352, 353, 49854)
        kcal_per_day = (a * kg / 0.45359237 + b * cm / 2.54 - c * years + d) * 0.0144
    elif method == "mifflin":
        kcal_per_day = 10 * kg + 6.25 * cm - 5 * years + (5 if male else -161)
    elif method == "schofield":
        from belt.energy.schofield import kj_per_day  # only when needed, to spare the heap

        kcal_per_day = kj_per_day(male, years, kg) * 1000 / J_PER_KCAL
    elif isinstance(method, str) or not 300 <= method <= 6000:
        raise ValueError(
            "resting must be auto, %s or 300-6000 kcal/day, not %s" % (", ".join(EQUATIONS), method)
        )
    else:
        kcal_per_day = method
    # The equations for adults approach zero for a very small, very old body.
    return max(kcal_per_day, 300) * J_PER_KCAL / 1440
