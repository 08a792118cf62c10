"""Replays traces whose gravity was removed, as by a phone's "linear acceleration" sensor.

The pipeline needs gravity, so a constant 1 g is added first. Afterwards the results that depend on
gravity's true direction are blanked.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from belt.epoch import NO_GRAVITY, QMG_PER_G
from joulebelt.table import flag_bits, flag_text
from joulebelt.trace import Block, Trace

_NEED_GRAVITY = ["v_g", "h_g", "enmo_g", "mad_g", "u_g", "counts_v", "steps"]


def with_stand_in_gravity(trace: Trace, up_qmg: tuple[int, int, int] | None) -> Trace:
    """Adds 1 g along `up_qmg`, or else the axis that moves most, so that gait can be classed.

    The band-pass removes it again, so MI and the counts' magnitude are untouched.
    """
    if up_qmg is None:
        up_g = np.eye(3)[np.argmax(sum(np.abs(b.xyz_g).sum(axis=0) for b in trace.blocks()))]
    else:
        up_g = np.array(up_qmg) / QMG_PER_G

    def blocks() -> Iterator[Block]:
        return (replace(block, xyz_g=block.xyz_g + up_g) for block in trace.blocks())

    return replace(trace, blocks=blocks, range_g=None, has_gravity=True)


def without_what_needs_gravity(epochs: pd.DataFrame) -> pd.DataFrame:
    """Blanks the features that need real gravity, and counts every posture as sitting."""
    epochs = epochs.copy()
    for name in _NEED_GRAVITY:
        epochs[name] = epochs[name].mask(epochs["seconds"] >= 0)  # every row, keeping the dtype
    postures = ("lying", "sitting", "standing")
    moving_s = {name: epochs[f"{name}_s"] - epochs[f"{name}_still_s"] for name in postures}
    mi_g_s = sum(epochs[f"{name}_mi_g"] * moving_s[name] for name in postures)
    merged = {
        suffix: sum(epochs[f"{name}_{suffix}"] for name in postures) for suffix in ("s", "still_s")
    }
    merged["mi_g"] = mi_g_s / np.maximum(sum(moving_s.values()), 1)
    for suffix, total in merged.items():
        epochs[f"sitting_{suffix}"] = total
        epochs[f"lying_{suffix}"] = epochs[f"standing_{suffix}"] = total * 0  # of the same dtype
    epochs["activity"] = epochs["activity"].mask(epochs["activity"].isin(postures), "sitting")
    epochs["flags"] = epochs["flags"].map(lambda text: flag_text(flag_bits(text) | NO_GRAVITY))
    return epochs
