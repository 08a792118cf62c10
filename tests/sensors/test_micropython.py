"""The sensor drivers under MicroPython itself."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from joulebelt.errors import InputError
from joulebelt.paths import BELT_DIR, BOARDS_DIR
from joulebelt.sim.process import require_micropython


def test_viper_gives_the_same_samples_and_allocates_nothing_for_each(
    rig, chip, tmp_path, unavailable
):
    try:
        require_micropython()
    except InputError as error:
        unavailable(str(error))
    qmg = np.random.default_rng(0).integers(-32768, 32768, (200, 3))
    qmg.astype("<i2").tofile(tmp_path / "motion")
    program = [
        Path(sys.executable).with_name("micropython"),
        Path(__file__).with_name("on_micropython.py"),
    ]
    output = subprocess.check_output(
        [*program, chip, tmp_path / "motion"],
        env={"MICROPYPATH": f"{BELT_DIR.parent}:{BOARDS_DIR.parent}"},
    )
    samples, (bytes_for_one, bytes_for_25) = json.loads(output)
    bench = rig(chip, qmg / 4000)
    expected = [bench.read_raw(wait_s) for wait_s in [0.25, 0.01] * 3 + [0.25]][-1]
    assert len(expected) >= 25
    assert samples == expected.ravel().tolist()
    assert bytes_for_25 == bytes_for_one <= 32  # at most a bound method
