"""Measures the CPU time and peak memory of one `joulebelt` command."""

import subprocess
import sys
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small process starts the command.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "r = resource.getrusage(resource.RUSAGE_CHILDREN); print(r.ru_utime + r.ru_stime, r.ru_maxrss)"
)
_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def cost_of(*words: object) -> Cost:
    """Runs `joulebelt` with `words` as its arguments, in a new process, and returns its cost."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "joulebelt", *map(str, words)]
    output = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    cpu_s, peak = output.split()[-2:]
    return Cost(float(cpu_s), int(peak) * _RSS_BYTES / 1e6)
