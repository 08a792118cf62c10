"""Loads an energy model, by name or from a model file. Only the chosen one is imported.

A form of model is a module with `PUBLISHED`, its named sets of coefficients, and a class
`Model(spec, wearer, resting_j_per_min)` that has:

    joules(epoch)   the epoch's activity energy, which is that above resting
    signals         the columns of the epoch table that it reads
    needs_hr        whether it is incomplete without heart rate
    uses_hr         whether it can use heart rate for this wearer

and perhaps:

    longest_epoch_s   if it cannot use every epoch length
    by_minute         if `joules` is to be given the minute so far, not the epoch
    prices_cycling    if it gives cycling without heart rate a typical cost
"""

from belt.compat import TYPE_CHECKING
from belt.energy.coefficient import for_subgroup
from belt.energy.wearer import Wearer

if TYPE_CHECKING:
    from typing import Any

# Each model's name, and the module of its form.
MODELS = {
    "generalized": "generalized",
    "chen-linear": "chen",
    "chen-nonlinear": "chen",
    "van-hees": "lines",
    "van-hees-sqrt": "lines",
    "choi": "lines",
    "brage": "brage",
    "brage-a-priori": "brage",
    "brage-counts": "brage",
    "brage-flex-hr": "brage",
    "brage-unbranched": "brage",
    "freedson": "freedson",
    "freedson-vm3": "freedson",
    "hildebrand": "hildebrand",
    "hildebrand-wrist": "hildebrand",
    "ohkawara": "ohkawara",
    "crouter": "crouter",
}
FILE_FORMS = ("chen", "lines", "brage", "curve")  # the forms that a model file may have


def _form(model: "str | dict") -> str:
    if isinstance(model, str) and model in MODELS:
        return MODELS[model]
    if isinstance(model, dict) and model.get("form") in FILE_FORMS:
        return model["form"]
    raise ValueError("unknown model %s" % (model,))


def load(model: "str | dict", wearer: Wearer, resting_j_per_min: float, smooth: bool) -> "Any":
    """The `Model` for a name, or for a model file's contents. Raises ValueError if unusable.

    `smooth` averages movement over three minutes, which only Chen's models can do.
    """
    form = _form(model)
    if smooth and form != "chen":
        raise ValueError("smoothing belongs to Chen's models: leave it out, or choose one of them")
    module = __import__("belt.energy." + form, None, None, ("Model",))
    try:
        spec = for_subgroup(module.PUBLISHED[model] if isinstance(model, str) else model, wearer)
        if smooth:
            spec["smooth"] = True
        if not wearer.resting_hr_bpm:
            wearer = Wearer(**wearer.as_dict())
            wearer.resting_hr_bpm = spec.get("resting_hr")
        return module.Model(spec, wearer, resting_j_per_min)
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError("the model is incomplete or malformed: %r" % error)
