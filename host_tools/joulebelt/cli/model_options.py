"""The flags that choose an energy model."""

import argparse
from typing import Any

from belt.energy.models import MODELS
from belt.energy.resting import DEFAULT_RESTING, EQUATIONS
from joulebelt.cli.help_layout import FlagGroup, section
from joulebelt.energy.model_file import resolve

_DEFAULTS = {"model": "generalized", "resting": DEFAULT_RESTING, "smooth": False}


def _parse_resting(text: str) -> str | float:
    """The name of an equation for resting energy, or a measured value in kcal a day."""
    if text.lower() in (DEFAULT_RESTING, *EQUATIONS):
        return text.lower()
    try:
        return float(text.lower().removesuffix("kcal"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r}: write {DEFAULT_RESTING}, {', '.join(EQUATIONS)} "
            "or kcal a day, such as 1650"
        ) from None


def add_resting(group: FlagGroup) -> None:
    group.add_argument(
        "--resting",
        metavar="NAME|KCAL",
        type=_parse_resting,
        help=f"resting energy: measured kcal a day, or an equation: {', '.join(EQUATIONS)} "
        "(default: auto, which is mifflin; chen for Chen's models; schofield under 18)",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    group = section(parser, "energy model")
    group.add_argument(
        "--model",
        metavar="NAME",
        help=f"the energy model: {', '.join(MODELS)}, or a file written by fit "
        "(default: generalized; at the wrist, hildebrand-wrist)",
    )
    add_resting(group)
    group.add_argument(
        "--smooth",
        action=argparse.BooleanOptionalAction,
        help="average movement over 3 minutes (Chen's models)",
    )


def model_given(args: argparse.Namespace) -> bool:
    return any(getattr(args, flag) is not None for flag in _DEFAULTS)


def model_from(args: argparse.Namespace, known: dict[str, Any] | None = None) -> dict[str, Any]:
    """The keywords `model`, `resting` and `smooth` that choose how energy is estimated.

    Flags left out keep the values of `known`, or else the defaults. A model file is loaded.
    """
    options = {flag: (known or {}).get(flag, default) for flag, default in _DEFAULTS.items()}
    if args.model is not None:
        options["smooth"] = False  # a new model does not inherit the old model's smoothing
    options.update({flag: vars(args)[flag] for flag in options if vars(args)[flag] is not None})
    return {**options, "model": resolve(options["model"])}
