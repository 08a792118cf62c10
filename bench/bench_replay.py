"""Benchmarks replay: a day in memory against ActiGraph's `agcounts`, and one short command."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from agcounts.extract import get_counts
from scipy import signal

import joulebelt
from bench.figure import Figure
from bench.signals import hip_g
from joulebelt.accuracy.datasets import data_dir
from joulebelt.accuracy.reference import band_pass_design

_RATE_HZ = 100
_DAY_SAMPLES = 86400 * _RATE_HZ


def _least_s(work: Callable[[], object], tries: int, clock: Callable[[], float]) -> float:
    """The shortest time that `work` takes in `tries` calls, in seconds by `clock`."""
    times_s = []
    for _ in range(tries):
        start_s = clock()
        work()
        times_s.append(clock() - start_s)
    return min(times_s)


def measure() -> Iterator[Figure]:
    day_g = np.resize(hip_g(), (_DAY_SAMPLES, 3))
    wearer = joulebelt.Wearer("m", 30, 175, 70)
    sections = signal.zpk2sos(*band_pass_design(_RATE_HZ))
    cpu = time.process_time
    ours_s = _least_s(lambda: joulebelt.replay(day_g, wearer, rate_hz=_RATE_HZ), 3, cpu)
    theirs_s = _least_s(lambda: get_counts(day_g, freq=_RATE_HZ, epoch=60), 1, cpu)
    bare_s = _least_s(lambda: np.linalg.norm(signal.sosfilt(sections, day_g, 0), axis=1), 3, cpu)
    yield Figure("a day, whole pipeline", ours_s, "s")
    yield Figure("speed over agcounts' counts alone", theirs_s / ours_s, "times", at_least=40)
    yield Figure("time over a bare sosfilt and magnitude", ours_s / bare_s, "times")

    trace = data_dir() / "files" / "actilife-hip-100hz.csv"
    flags = ["--sex", "m", "--age", "30", "--height", "175", "--mass", "70", "--csv", "-"]
    command = [sys.executable, "-m", "joulebelt", "replay", str(trace), *flags]
    wall_s = _least_s(
        lambda: subprocess.run(command, check=True, capture_output=True), 4, time.perf_counter
    )
    yield Figure("a five-minute trace, start to finish", wall_s, "s", at_most=2)
