"""What the emulated chips share: a sensor, a serial port, and the real tools run against them."""

import contextlib
import io
import os
import subprocess
import sys
import time
import tty

import numpy as np

from belt.epoch import QMG_PER_G
from boards.virtual.chips import CHIPS, make_barometer, make_chip

_PATIENCE_S = 600


def walking(minutes, rate_hz=100):
    """Synthetic. At exactly 2 Hz, ActiGraph's counts would swing 6% with the sampling phase."""
    phase = 2 * np.pi * 0.937 * np.arange(minutes * 60 * rate_hz) / rate_hz
    return np.c_[0.1 * np.sin(phase), 1 + 0.3 * np.sin(2 * phase), 0.2 * np.cos(2 * phase)]


class Emulated:
    """Its wearer walks. A subclass has `time_s` and `run(seconds)`, in which alone time passes."""

    def __init__(self, chip_name, barometer=None):
        xyz_g = walking(60, CHIPS[chip_name][1])
        motion = io.BytesIO(np.rint(xyz_g * QMG_PER_G).astype("<i2").tobytes())
        self.chip = make_chip(chip_name, motion, lambda: int(self.time_s * 1e6))
        self.chips = [self.chip]
        if barometer:  # the wearer walks up a gentle hill
            air = {"air": lambda second: 100_000 - second}
            self.chips.append(make_barometer(barometer, lambda: int(self.time_s * 1e6), **air))
        self.resets = 0
        self.console = bytearray()  # all that the board has sent
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self._master)
        os.close(self._slave)

    def joulebelt(self, *words, status=0):
        return self.tool("joulebelt", *words, "--port", self.port, status=status)

    def tool(self, module, *words, status=0):
        """Runs `python -m module words...` against the board, and returns what it printed."""
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, words)],
            env=dict(os.environ, JOULEBELT_TIMEOUT_S=str(_PATIENCE_S)),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        end_s = time.monotonic() + 3 * _PATIENCE_S
        try:
            while process.poll() is None:
                now_s = time.monotonic()
                assert now_s < end_s, f"{words} hangs after {bytes(self.console[-500:])}"
                self.run(0.01)
                # An idle board would race ahead while the tool thinks.
                time.sleep(max(0, now_s + 0.01 - time.monotonic()))
        finally:
            process.kill()
            printed = process.communicate()[0]
        assert process.returncode == status, f"{printed}{bytes(self.console[-1000:])}"
        return printed

    def _to_host(self, data):
        self.console += data
        with contextlib.suppress(BlockingIOError):  # nobody is listening
            os.write(self._master, data)

    def _from_host(self, most_bytes):
        try:
            return os.read(self._master, most_bytes)
        except BlockingIOError:
            return b""
