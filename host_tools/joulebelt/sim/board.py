"""Starts and controls a virtual board: the firmware under MicroPython, behind a serial port.

This is the PC's side. The simulated hardware is in boards/virtual, and runs in another process.
"""

import hashlib
import math
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from belt.epoch import QMG_PER_G
from joulebelt.errors import InputError
from joulebelt.signal.samples import prepare, pressure_dpa
from joulebelt.sim.motion import write_motion
from joulebelt.sim.process import Process, require_micropython
from joulebelt.sim.profiles import BAROMETERS, CHIPS, HARDWARE
from joulebelt.trace import Trace

_ON_A_TABLE = Trace.from_array(np.tile([0.0, 0.0, 1.0], (6000, 1)), 100, "a table")
_SAMPLE_BYTES = 6

# Nine directions for `turn`, enough for a calibration. Each is named for the axes that point up.
POSITIONS: dict[str, Sequence[float]] = {
    **{"+x": (1, 0, 0), "-x": (-1, 0, 0), "+y": (0, 1, 0), "-y": (0, -1, 0)},
    **{"+z": (0, 0, 1), "-z": (0, 0, -1)},
    **{"+x+y": (1, 1, 0), "-y+z": (0, -1, 1), "-x-z": (-1, 0, -1)},
}


def chip_name(text: str) -> str:
    """A simulated sensor's part number, given that number or its module's name in any case."""
    for name, (module, _) in CHIPS.items():
        if text.lower() in (name.lower(), module):
            return name
    raise InputError(f"no simulated sensor {text!r}: choose from {', '.join(CHIPS)}")


@dataclass
class VirtualBoard:
    """A board that runs while its `with` lasts, at the serial port `port`.

    docs/virtual-board.md describes the fields and what is simulated. With `speed` 0 the board's
    clock stands still outside `run`, but its port still answers.
    """

    trace: Trace | None = None  # the movement, repeated when it ends; None is lying on a table
    _: KW_ONLY
    # A file for the flash, made if absent; None for a temporary one.
    image: str | Path | None = None
    profile: str = "pico"  # the kind of board
    chip: str | None = None  # the sensor's part number; None for the profile's own
    speed: float = 0  # as a multiple of real time
    firmware: bool = True  # False: nothing but what the image holds
    boot_py: str = ""  # runs before the firmware, unless the image has a boot.py
    start: datetime | None = None  # otherwise the trace's start, or this minute
    skip_s: float = 0  # start this far into the trace
    ideal: bool = False  # a sensor that delivers the trace's own samples, once; instant flash
    rate_error: float = 0  # of the sensor: 0.05 is 5% fast
    clock_error: float = 0  # the same for the board's clock
    gain: Sequence[float] = (1, 1, 1)  # each axis reads true * gain + offset_mg
    offset_mg: Sequence[float] = (0, 0, 0)
    noise_mg: float | None = None  # the sensor's RMS noise; None for its data sheet's
    flash_kib: int | None = None  # None for the profile's own size
    ticks_ms: int = 0  # what time.ticks_ms() reads at the first boot
    plugged: bool = True  # whether USB is plugged in at the start
    wiring: dict[str, Any] = field(default_factory=dict)  # changes to boards/virtual/hardware.py
    straps: list[dict[str, Any]] | None = None  # heart-rate straps: boards/virtual/straps.py
    seed: int = 0  # decides the sensor's noise and, in part, the board's ID
    barometer: str | None = None  # its part number. It reads the trace's pressure, or a steady one

    def __enter__(self) -> Self:
        require_micropython()
        if self.profile not in HARDWARE:
            raise InputError(f"no board {self.profile!r}: choose from {', '.join(HARDWARE)}")
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="joulebelt-")))
            image = Path(self.image or folder / "flash.img").resolve()
            self._claim_image(stack, image)
            config = {
                **self._sensor_config(folder / "motion"),
                **self._barometer_config(folder / "air"),
                **self._board_config(image),
            }
            self._process = Process(stack, folder, config, self.boot_py)
            self.port = self._process.port
            self._process.call("now_ms")  # answered once the firmware has started
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _claim_image(self, stack: ExitStack, image: Path) -> None:
        """Locks the flash's file, and fills a new one as erased flash."""
        import fcntl  # POSIX only

        size = (self.flash_kib or HARDWARE[self.profile]["flash_kib"]) * 1024
        file = stack.enter_context(image.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another virtual board is using {image}: stop it first") from None
        if not file.tell():
            file.write(b"\xff" * size)
            file.flush()
        elif file.tell() != size:  # the board would format it
            raise InputError(
                f"{image} is not the {size // 1024} KiB flash of a {self.profile}: "
                "name the kind of board that made it, or use a new file"
            )

    def _sensor_config(self, path: Path) -> dict[str, Any]:
        """Writes the sensor's samples to `path`, and returns the simulator's settings for it."""
        name = chip_name(self.chip or HARDWARE[self.profile]["chip"])
        nominal_hz = CHIPS[name][1]
        rate_hz, blocks = prepare(self.trace or _ON_A_TABLE)
        rate_ppm = round(1e6 * (rate_hz / nominal_hz - 1 if self.ideal else self.rate_error))
        chip_hz = nominal_hz * (1_000_000 + rate_ppm) / 1_000_000
        motion = write_motion(path, rate_hz, blocks, rate_hz if self.ideal else chip_hz)
        self.motion = motion
        self.trace_s = motion.samples / rate_hz - self.skip_s
        edges_s = np.array(motion.hole_edges) / rate_hz - self.skip_s
        return {
            "motion": {
                "path": str(path),
                "first_byte": round(self.skip_s * chip_hz) * _SAMPLE_BYTES,
                "repeat": not self.ideal,
            },
            "hole_edges_ms": [self._board_ms(edge_s) for edge_s in edges_s],
            "chip": {
                "name": name,
                "rate_ppm": rate_ppm,
                "ideal": self.ideal,
                "seed": self.seed + 1,
                "gain": list(self.gain),
                "offset_mg": list(self.offset_mg),
                "noise_mg": self.noise_mg,
            },
        }

    def _barometer_config(self, path: Path) -> dict[str, Any]:
        """Writes the trace's air pressure to `path`, and returns the simulator's settings."""
        if not self.barometer:
            return {}
        name = self.barometer.upper()
        if name not in BAROMETERS:
            raise InputError(
                f"no simulated barometer {self.barometer!r}: choose from {', '.join(BAROMETERS)}"
            )
        air = None
        if self.trace and self.trace.pressure_pa:
            pressure_dpa(self.trace).astype("<i4").tofile(path)
            air = {"path": str(path), "first_s": round(self.skip_s)}
        noise_pa = 0 if self.ideal else None
        return {
            "air": air,
            "barometer": {"name": name, "noise_pa": noise_pa, "seed": self.seed + 1},
        }

    def _board_config(self, image: Path) -> dict[str, Any]:
        start = self.start or (self.trace and self.trace.start)
        self._start_s = start.timestamp() if start else time.time() // 60 * 60
        # The flash chip holds a board's ID, so a kept image stays the same device.
        identity = f"{self.profile} {self.seed} {image if self.image else ''}"
        passed_on = ("profile", "speed", "firmware", "clock_error", "ticks_ms", "plugged", "wiring")
        return {
            **{name: getattr(self, name) for name in (*passed_on, "straps")},
            "image": str(image),
            "id": list(hashlib.sha256(identity.encode()).digest()[:8]),
            "start_ms": round(self._start_s * 1000),
        }

    def _board_ms(self, true_s: float) -> int:
        """A duration in true seconds, as milliseconds on the board's drifting clock."""
        return math.ceil(round(true_s * (1 + self.clock_error) * 1000, 3))

    def time(self) -> float:
        """The simulated world's Unix time."""
        return self._start_s + self._process.call("now_ms") / 1000 / (1 + self.clock_error)

    def run(self, seconds: float | None = None) -> None:
        """Lets that time pass as fast as the PC can; by default, the rest of the trace."""
        from_ms = 0 if seconds is None else self._process.call("now_ms")
        ms = self._board_ms(self.trace_s if seconds is None else seconds)
        self._process.call("run_until", from_ms + ms)

    def serve_forever(self) -> None:
        self._process.wait()

    def set_speed(self, speed: float) -> None:
        self._process.call("set_speed", speed)

    def state(self) -> dict[str, Any]:
        """What only a simulator can see: resets, heap, erases, samples lost and so on."""
        return self._process.call("state")

    def plug(self) -> None:
        """Plugs in USB. A sleeping board needs time to notice: `run` it for up to 30 s."""
        self._process.call("plug", True)

    def unplug(self) -> None:
        self._process.call("plug", False)

    def power_cycle(self, off_s: float = 0) -> None:
        self._process.call("power_cycle", self._board_ms(off_s))

    def cut_power_at(self, operation: int) -> None:
        """Cuts the power during the nth flash write or erase from now. The board boots again."""
        self._process.call("cut_power_at", operation)

    def set_erase_ms(self, ms: int) -> None:
        """Sets how long erasing a block of flash takes. With 0, writes take no time either."""
        self._process.call("set_erase_ms", ms)

    def set_battery_mv(self, mv: int) -> None:
        self._process.call("set_battery_mv", mv)

    def turn(self, up: Sequence[float] | None) -> None:
        """Lays the board still, with this x, y, z of its sensor up. None returns to the trace."""
        if up is not None:
            if np.shape(up) != (3,) or not 0 < (length := np.linalg.norm(up)) < np.inf:
                raise InputError(f"{list(up)} is not a direction: give x, y and z, as in 0 1 1")
            up = [round(QMG_PER_G * part / length) for part in up]
        self._process.call("turn", up)

    def stall(self, ms: int) -> None:
        """Blocks the CPU for this long, while time passes."""
        self._process.call("stall", ms)

    def hang_in_sleep(self) -> None:
        """Makes the board's next `lightsleep` never end."""
        self._process.call("hang_in_sleep")

    def fail_i2c(self, count: int = 1, after: int = 0) -> None:
        """Lets `after` transfers on the sensor's bus succeed, then makes `count` fail."""
        self._process.call("fail_i2c", count, after)

    def jam_i2c(self, bits: int = 8) -> None:
        """Breaks off a transfer, and the sensor holds SDA low for so many clock pulses."""
        self._process.call("jam_i2c", bits)

    def connect_sensor(self, connected: bool) -> None:
        self._process.call("connect_sensor", connected)
