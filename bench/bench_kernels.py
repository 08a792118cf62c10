"""Benchmarks the firmware's kernels, its inner loops, in Cortex-M0+ cycles per sample."""

from array import array
from collections.abc import Iterator

import numpy as np

from belt.epoch import QMG_PER_G
from belt.pipeline import Pipeline
from bench.arm import kernels_on_arm
from bench.figure import Figure
from bench.signals import hip_g

_MOST_CYCLES = 3500  # the target for all kernels together, per 3-axis sample
_DRAINS = 4  # reads of the sensor's queue in a second


def _cycles_per_sample(xyz_g: np.ndarray, rate_hz: int, assembler: bool) -> dict[str, float]:
    """Each kernel's cycles per 3-axis sample, the slowest first."""
    seconds = (
        np.rint(xyz_g * QMG_PER_G).astype(np.int16).reshape(-1, _DRAINS, 3 * rate_hz // _DRAINS)
    )
    pipeline = Pipeline(rate_hz)
    with kernels_on_arm(count_cycles=True, assembler=assembler) as cortex:
        for second in seconds:
            for drain in second:
                pipeline.feed(array("h", drain.tobytes()), 0, len(drain) // 3)
            pipeline.end_second()
    return {name: cycles / len(xyz_g) for name, cycles in cortex.cycles.most_common()}


def measure() -> Iterator[Figure]:
    real_g = hip_g()[29000:31080]  # walking, then running
    full_scale_g = np.random.default_rng(0).choice([-8.0, 8.0], (500, 3))
    for name, xyz_g, rate_hz in (
        ("real hip signal", real_g[:2000], 100),
        ("the same taken as 104 Hz", real_g, 104),
        ("full-scale noise", full_scale_g, 100),
    ):
        cycles = sum(_cycles_per_sample(xyz_g, rate_hz, assembler=True).values())
        yield Figure(f"{name}, all kernels", cycles, "cycles", _MOST_CYCLES)
    on_arm, in_viper = (_cycles_per_sample(real_g[:2000], 100, arm) for arm in (True, False))
    yield Figure("real hip signal, all in viper", sum(in_viper.values()), "cycles")
    for name, cycles in on_arm.items():
        in_assembler = f" (in viper, {in_viper[name]:,.0f})" if cycles != in_viper[name] else ""
        yield Figure(f"of which {name}{in_assembler}", cycles, "cycles")
