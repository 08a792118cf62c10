# ruff: noqa: F401
"""Chooses the per-sample inner loops (*kernels*): assembler on an Arm board, viper elsewhere.

filters.py and sums.py have the viper versions, and explain what each kernel does.
"""

import sys

IN_ASSEMBLER = sys.implementation.name == "micropython"

if IN_ASSEMBLER:
    try:
        from belt.signal.thumb_filters import GAIN_BITS, PHASE_ONE, cascade, take_samples, to_30_hz
        from belt.signal.thumb_sums import (
            ROOT_COUNT,
            ROOT_FIRST,
            ROOT_STEP_BITS,
            add_counts,
            magnitudes,
            subtract,
            sum_along,
        )
    except (ImportError, SyntaxError):  # it was not installed, or this processor cannot compile it
        IN_ASSEMBLER = False

if not IN_ASSEMBLER:
    from belt.signal.filters import GAIN_BITS, PHASE_ONE, cascade, take_samples, to_30_hz
    from belt.signal.sums import (
        ROOT_COUNT,
        ROOT_FIRST,
        ROOT_STEP_BITS,
        add_counts,
        magnitudes,
        subtract,
        sum_along,
    )
