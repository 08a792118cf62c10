"""The kernels five ways: CPython, numba, x86-64 viper, and a Cortex-M0+'s viper and assembler."""

import inspect
import json
import subprocess
import sys
from array import array
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from belt.epoch import QMG_PER_G
from belt.link import check
from belt.pipeline import Pipeline
from belt.signal import kernels, thumb_filters, thumb_sums, vector
from bench.arm import assembler_twin, kernels_on_arm
from bench.signals import hip_g
from joulebelt.accuracy import reference
from joulebelt.accuracy.filter_design import RATES_HZ
from joulebelt.engine.compiled import CompiledPipeline
from joulebelt.paths import FIRMWARE_DIR
from joulebelt.table import epoch_row


def words(state):
    return [words(part) for part in state] if isinstance(state, tuple | array) else state


def state(pipeline):
    """The second's epoch, and every word that the kernels keep or wrote."""
    return words((pipeline._signal, pipeline._tracker)), epoch_row(pipeline.take_epoch(1))


def assert_arm_matches_64_bits(qmg, rate_hz):
    """numba's words are twice as wide, so an overflow on the board would show as a difference."""
    seconds = np.ascontiguousarray(qmg, np.int16).reshape(-1, rate_hz, 3)
    wide, expected = CompiledPipeline(rate_hz), []
    for second in seconds:
        wide.add_seconds(second)
        expected.append(state(wide))
    for assembler in False, True:
        narrow = Pipeline(rate_hz)
        with kernels_on_arm(assembler=assembler):
            for second, on_pc in zip(seconds, expected, strict=True):
                narrow.feed(array("h", second.tobytes()), 0, rate_hz)
                narrow.end_second()
                assert state(narrow) == on_pc, f"{assembler=}"


def full_scale(wave):
    return np.where(np.outer(wave, [1, -1, 1]) > 0, 32767, -32768)


@pytest.mark.slow
@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_arm_is_bit_identical_on_real_signal(rate_hz):
    all_g = hip_g()
    # Sitting, standing, walking and running.
    excerpts_g = np.concatenate([all_g[at:][: 20 * rate_hz] for at in (13000, 22000, 29000, 31000)])
    assert_arm_matches_64_bits(np.rint(excerpts_g * QMG_PER_G), rate_hz)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("hz", [0.1, 0.2, 0.3, 0.75, 2, 5, 10, 15, 25, 40, 50])
def test_full_scale_square_waves_do_not_overflow(rate_hz, hz):
    time_s = (np.arange((21 if hz < 1 else 3) * rate_hz) + 0.5) / rate_hz
    assert_arm_matches_64_bits(full_scale(np.sin(2 * np.pi * hz * time_s)), rate_hz)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_input_that_drives_the_band_pass_hardest_does_not_overflow(rate_hz):
    impulse = np.zeros((20 * rate_hz, 3))
    impulse[1] = 1
    worst = full_scale(reference.band_pass(impulse, rate_hz)[::-1, 0])
    assert np.abs(reference.band_pass(worst, rate_hz)).max() > 3 * 32768
    assert_arm_matches_64_bits(worst, rate_hz)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_assembler_matches_viper_with_any_scale_drain_and_second(rate_hz):
    def run(assembler):
        random = np.random.default_rng(rate_hz)
        pipeline = Pipeline(rate_hz, None, (1000, 4240, 16384), (-1500, 7, 1500), clip_lsb=9000)
        with kernels_on_arm(assembler=assembler):
            # Falling silent, so that the filters settle; a peak of 9,000 just clips.
            for peak in [32767, 9000, 8999, 300, 0, 2, 40, 32767] + [0] * 10:
                raw = random.choice([-peak, peak // 3, peak], (150, 3)).astype(np.int16)
                first = 0
                for count in [0, *random.integers(10, 45, 3).tolist()]:
                    pipeline.feed(array("h", raw.tobytes()), first, count)
                    first += count
                pipeline.end_second()
                yield state(pipeline)

    assert list(run(assembler=True)) == list(run(assembler=False))


def test_every_per_sample_kernel_has_a_twin_in_assembler():
    for name, value in vars(kernels).items():
        if inspect.isfunction(value):
            assert assembler_twin(value) is not value, name
        elif name.isupper() and name != "IN_ASSEMBLER":
            assert (vars(thumb_filters) | vars(thumb_sums))[name] == value


def test_full_scale_square_waves_keep_their_accuracy():
    qmg = full_scale(signal.square(2 * np.pi * 0.3 * np.arange(2000) / 100)).astype(np.int16)
    pipeline = CompiledPipeline(100)
    pipeline.add_seconds(qmg)
    expected_qmg = np.linalg.norm(reference.band_pass(qmg.astype(float), 100), axis=1).mean()
    assert pipeline.take_epoch(20).mi_qmg == pytest.approx(expected_qmg, rel=0.002)


def test_the_self_tests_answer_on_cpython_and_arm():
    assert check.answer() == check.EXPECTED
    with kernels_on_arm():
        assert check.answer() == check.EXPECTED
        assert [vector.root(n) for n in (0, 2, 3, 2**30 - 1)] == [0, 1, 2, 32768]


ON_MICROPYTHON = """
import json, micropython, sys
sys.path.insert(0, sys.argv[-1])
from array import array
from belt.pipeline import Pipeline
from belt.link import check
import gc

def allocated(count):
    pipeline, samples = Pipeline(100), array("h", [i * 7919 % 65536 - 32768 for i in range(360)])
    gc.disable()
    micropython.heap_lock()
    pipeline.feed(samples, 0, count)
    micropython.heap_unlock()
    before = gc.mem_alloc()
    pipeline.end_second()
    return gc.mem_alloc() - before

print(json.dumps([check.answer(), allocated(60), allocated(120)]))
"""


def test_micropython_agrees_and_allocates_nothing_per_sample(unavailable):
    if not find_spec("micropython_unix"):
        unavailable("there is no MicroPython wheel for this machine")
    command = [Path(sys.executable).with_name("micropython"), "-c", ON_MICROPYTHON, FIRMWARE_DIR]
    answer, half, whole = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert tuple(answer) == check.EXPECTED
    assert half == whole
