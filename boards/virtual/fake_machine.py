"""The virtual board's `machine` module: pins, I2C, ADC, timers, sleep and the watchdog.

It is made anew at each boot, and copies the quirks of the board's MicroPython port (rp2, nrf or
esp32), which docs/boards.md lists.
"""

import errno

from belt.compat import TYPE_CHECKING

from .registers import Registers
from .world import FOREVER_MS, Reset

if TYPE_CHECKING:
    from typing import Any

    from .world import World

_ADC_REFERENCE_MV = 3300
_NETWORK_TICK_MS = 64
_NRF_BATTERY_CHANNEL = 7


class Machine:
    PWRON_RESET = "power"

    def __init__(self, world: "World") -> None:
        self._world = world
        self._platform = world.spec["platform"]
        levels: "dict[int | str, int]" = {}
        self._i2c_pins: "dict[int, int]" = {}  # each pin in use for I2C, and its controller
        i2c_pins = self._i2c_pins
        self.mem32 = registers = Registers(world)

        class Pin(_Pin):
            def __init__(
                self, name: "Any", mode: int = -1, pull: int = 0, *, value: "int | None" = None
            ) -> None:
                super().__init__(world, registers, levels, name)
                if mode >= 0:
                    i2c_pins.pop(name, None)
                if value is not None or pull:
                    self.value(1 if pull else value)

        class Timer(_Timer):
            def __init__(self, id: int) -> None:
                super().__init__(world, id)

        class NrfTimer:
            def __init__(self, id: int, *, period: int, callback: "Any") -> None:
                self._timer = timer = _Timer(world, id)
                self._settings = {"period": period // 1000, "callback": callback}
                self.deinit = timer.deinit

            def start(self) -> None:
                self._timer.init(**self._settings)

        self.Pin = Pin
        self.Timer = NrfTimer if self._platform == "nrf" else Timer
        self.ADC = lambda pin: _Adc(world, registers, levels, pin.name)
        self.reset_cause = lambda: world.last_reset
        if "watchdog_max_ms" in world.spec:
            self.WDT = lambda id=0, timeout=5000: _Watchdog(world, timeout)

    def I2C(self, id: int, *, scl: "_Pin", sda: "_Pin", freq: int = 400_000) -> "Any":
        if self._platform == "rp2":
            # Each pin has one controller and role. A controller reads the OR of all its pins.
            if (sda.name % 4, scl.name % 4) != (2 * id, 2 * id + 1):
                raise ValueError("bad SCL pin")
            self._i2c_pins.update({sda.name: id, scl.name: id})
        if self._world.stuck_bits or list(self._i2c_pins.values()).count(id) > 2:
            return _DeadBus(errno.ETIMEDOUT)
        wired = [sda.name, scl.name] == list(self._world.spec["sda_scl"])
        return self._world.bus if wired else _DeadBus(errno.EIO)

    def lightsleep(self, ms: int) -> None:
        world = self._world
        if self._platform == "nrf":
            world.sleep(1)  # until the next interrupt, whatever `ms` is
            return
        # In these versions, the network stack of a Pico W ends every sleep at its next tick.
        if world.spec.get("cyw43") and (1, 24) <= world.version < (1, 26):
            ms = min(ms, _NETWORK_TICK_MS - world.now_ms % _NETWORK_TICK_MS)
        world.usb.fall_asleep()
        began_ms = world.now_ms
        world.asleep = True
        try:
            if world.sleep_hangs:
                self._hang()
            world.sleep(ms, self._platform == "rp2")  # there, USB traffic ends the sleep
        finally:
            world.asleep = False
            world.asleep_ms += world.now_ms - began_ms
            world.usb.wake()

    def _hang(self) -> None:
        """A sleep that only a reset ends."""
        world = self._world
        world.sleep_hangs = False
        if not self.mem32.watchdog_ends_sleep():
            world.watchdog_due_ms = None
        while True:
            world.sleep(FOREVER_MS)

    def unique_id(self) -> bytes:
        return b"" if self._platform == "nrf" else bytes(self._world.config["id"])

    def reset(self) -> None:
        self._world.go_down("hard")
        raise Reset

    def soft_reset(self) -> None:
        raise SystemExit

    def world_ms(self) -> int:
        """The simulated world's Unix time, which no real `machine` knows."""
        return self._world.config["start_ms"] + self._world.true_us() // 1000


class _Pin:
    """Has only what every port's Pin has: nrf lacks OPEN_DRAIN, for example."""

    IN, OUT = 0, 1
    PULL_UP = 1

    def __init__(self, world: "World", registers: Registers, levels: dict, name: "Any") -> None:
        spec = world.spec
        if name not in range(spec["gpios"]) and name not in (spec.get("led"), spec.get("vbus")):
            raise ValueError("invalid pin")
        self._world = world
        self._registers = registers
        self._levels = levels
        self.name = name

    def value(self, level: "int | None" = None) -> "int | None":
        world, spec = self._world, self._world.spec
        if level is None:
            if self.name == spec.get("vbus"):
                return self._registers.vbus()
            if self.name == spec["sda_scl"][0]:
                return int(not world.stuck_bits)
            return self._levels.get(self.name, 0)
        level = int(bool(level))
        if level != self._levels.get(self.name):
            if self.name == spec.get("led") and level == spec.get("led_on", 1):
                world.led_flashes += 1
            if self.name == spec["sda_scl"][1] and not level and world.stuck_bits:
                world.stuck_bits -= 1
        self._levels[self.name] = level
        return None

    __call__ = value


class _Adc:
    def __init__(self, world: "World", registers: Registers, levels: dict, pin: int) -> None:
        registers.configure_adc()
        self._world = world
        self._registers = registers
        self._levels = levels
        self._pin = pin

    def read_u16(self) -> int:
        world = self._world
        pin, fraction = world.spec.get("battery", (None, 0))
        if pin != self._pin:
            return 0
        mv = world.battery_mv
        if world.usb.plugged:
            mv = 4700 if world.spec["platform"] == "rp2" else mv + 50  # VSYS; a cell on charge
        if "battery_ground" in world.spec and self._levels.get(world.spec["battery_ground"], 1):
            fraction = 1
        if "adc_config" in world.spec:  # its divider is slow to charge the ADC's capacitor
            fraction *= 1 - 0.03 ** (self._registers.adc_sampling_us(_NRF_BATTERY_CHANNEL) / 3)
        raw = min(0xFFFF, int(mv * fraction * 0xFFFF / _ADC_REFERENCE_MV))
        return (raw >> 8) * 0x101 if world.spec["platform"] == "nrf" else raw  # 8 bits there


class _Watchdog:
    """Resets the board unless it is fed. Ctrl-C and a soft reset do not stop it."""

    def __init__(self, world: "World", timeout_ms: int) -> None:
        if timeout_ms > world.spec["watchdog_max_ms"]:
            raise ValueError("timeout exceeds %d" % world.spec["watchdog_max_ms"])
        self._world = world
        self._timeout_ms = timeout_ms
        world.watchdog_due_ms = world.now_ms + timeout_ms

    def feed(self) -> None:
        if self._world.watchdog_due_ms is not None:
            self._world.watchdog_due_ms = self._world.now_ms + self._timeout_ms


class _Timer:
    """A periodic timer, with `period` in ms. Only one can run at a time."""

    def __init__(self, world: "World", id: int) -> None:
        if id not in world.spec["timers"]:
            raise ValueError("Timer doesn't exist")
        self._world = world

    def init(self, *, period: int, callback: "Any") -> None:
        self._period_ms, self._callback = period, callback
        self.due_ms = self._world.now_ms + period
        self._world.timer = self

    def deinit(self) -> None:
        self._world.timer = None

    def fire(self) -> None:
        self.due_ms += self._period_ms
        self._callback(self)


class _DeadBus:
    """An I2C bus on which every transfer fails with this errno."""

    def __init__(self, error: int) -> None:
        self._error = error

    def __getattr__(self, name: str) -> "Any":
        def transfer(*args: "Any") -> None:
            raise OSError(self._error)

        return transfer
