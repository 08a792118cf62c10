"""The board's hardware, alike on every MicroPython port: pins, console, sleep and watchdog.

What differs between boards comes from a *profile*, a dictionary in `boards/`; docs/boards.md
explains its keys. Sleep stops USB, so the board stays awake while a PC is attached. It detects a PC
by VBUS, the cable's 5 V line, or else by probing for USB frames (see usb_probe.py).
"""

import select
import sys
import time as _time
from binascii import hexlify

import machine

import boards
from belt.compat import TYPE_CHECKING, const, micropython
from belt.usb_probe import UsbProbe

if TYPE_CHECKING:
    from array import array
    from typing import Any

time: "Any" = _time

# The profile's keys that `configure --pin` may change. The first five are pins.
_OVERRIDES = "sda scl led vbus battery led_on battery_scale_mv low_mv sleep"
_WATCHDOG_MS = const(8000)
_AWAKE_AFTER_BOOT_S = const(30)  # so that a PC can always connect after a reset
_AWAKE_AFTER_USB_S = const(10)
_BATTERY_READINGS = const(8)  # averaged
_NO_BATTERY_MV = const(1500)  # no board runs on less
_PAD_INPUT = const(1 << 6)  # the input-enable bit of an RP2350's pad register


class Board:
    def __init__(self) -> None:
        self.name = boards.this_board()
        self._profile = self._stock = stock = boards.load(self.name)
        self._watchdog: "Any" = None
        self._awake_s = _AWAKE_AFTER_BOOT_S
        self._frame = self._lit = 0
        self._usb_probe = UsbProbe()
        # The ticks at which the USB probe ends; None: no probe.
        self._probe_until: "int | None" = None
        self._byte = bytearray(1)
        self._input: "Any" = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output: "Any" = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        version = sys.implementation.version[:2]
        wakes_early = version < stock.get("sleeps_from", version)
        self._sleep = self._sleep_fully if wakes_early else machine.lightsleep
        # Some versions of MicroPython serve USB only while the console is being polled.
        starves_usb = version < stock.get("serves_usb_from", version)
        self._idle = self._input.poll if starves_usb else time.sleep_ms
        self.write = sys.stdout.buffer.write
        self.reset = machine.reset
        self.world_ms = getattr(machine, "world_ms", None)  # only a simulated board has it
        self.wire({})

    def wire(self, overrides: dict) -> None:
        """Sets the pins up from the profile and `overrides`. On ValueError the old wiring stays."""
        for key in overrides:
            if key not in _OVERRIDES.split():
                raise ValueError("no pin setting %s: use one of %s" % (key, _OVERRIDES))
        profile = dict(self._stock, **overrides)
        pin, get = machine.Pin, profile.get
        used = [get(key) for key in _OVERRIDES.split()[:5] if get(key) is not None]
        try:
            if len(set(used)) < len(used):
                raise ValueError("a pin is used twice")
            led_off = int(not get("led_on", 1))
            led = None if get("led") is None else pin(get("led"), pin.OUT, value=led_off)
            vbus = None if get("vbus") is None else _vbus(profile)
            adc = None if get("battery") is None else _adc(profile)
            # The defaults suit a lithium cell behind a divider that halves its voltage.
            scale_mv, low_mv = int(get("battery_scale_mv", 6600)), int(get("low_mv", 3400) or 0)
            _i2c(profile)
        except (ValueError, TypeError) as error:
            raise ValueError("this board cannot use those pins (%s)" % error)
        for old in self._profile["sda"], self._profile["scl"]:
            if old not in profile.values():
                pin(old, pin.IN)  # or rp2's I2C would still read it, and miss the sensor's answer
        if "battery_ground" in profile:
            pin(profile["battery_ground"], pin.OUT, value=0)
        self._profile, self._led, self._led_off, self._vbus = profile, led, led_off, vbus
        self._adc, self._scale_mv, self.low_mv = adc, scale_mv, low_mv
        self._may_sleep = get("sleep", 1)

    def unique_id(self) -> str:
        at = self._stock.get("id")  # the address of the chip's ID, where the profile gives one
        if at:
            return "%08x%08x" % (machine.mem32[at] & 0xFFFFFFFF, machine.mem32[at + 4] & 0xFFFFFFFF)
        return hexlify(machine.unique_id()).decode()

    def open_i2c(self) -> "Any":
        """The I2C bus, after up to nine clock pulses to free it.

        A sensor cut off in mid-byte, as by a reset, holds SDA low until the byte is clocked out.
        """
        pin, scl = machine.Pin, self._profile["scl"]
        sda = pin(self._profile["sda"], pin.IN, pin.PULL_UP)
        for _ in range(9):
            if not sda():
                pin(scl, pin.OUT, value=0)  # nrf has no OPEN_DRAIN
                time.sleep_us(5)
                pin(scl, pin.IN, pin.PULL_UP)
        return _i2c(self._profile)

    def led(self, on: int) -> None:
        if self._led and on != self._lit:  # on a Pico W, each write wakes the radio
            self._lit = on
            self._led(on ^ self._led_off)

    def battery_mv(self) -> "int | None":
        """The battery's voltage; None if the board cannot measure it, or senses USB power."""
        if not self._adc or (self._vbus and self._vbus()):
            return None
        total = sum(self._adc.read_u16() for _ in range(_BATTERY_READINGS))
        # The mean reading, cut from 16 bits to 14, as a fraction of full scale.
        mv = (total // _BATTERY_READINGS >> 2) * self._scale_mv >> 14
        return mv if mv > _NO_BATTERY_MV else None

    def read_byte(self) -> int:
        """The next byte from the console, or -1 if none is waiting."""
        for _ in self._input.ipoll(0):
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]
            self._awake_s = _AWAKE_AFTER_BOOT_S  # the only sign of a PC behind a UART bridge
            return self._byte[0]
        return -1

    def writable(self) -> bool:
        for _ in self._output.ipoll(0):
            return True
        return False

    def wait(self, ms: int, radio_on: "Any" = False) -> None:
        """Waits `ms` in the deepest sleep that USB and the radio allow. It may return early."""
        if self._awake_s:
            self._input.poll(ms)
        elif self._probe_until is not None:
            self._probe(ms)
        elif self._may_sleep and not radio_on:
            self._sleep(ms)
        else:
            self._idle(ms)

    def _probe(self, ms: int) -> None:
        """Waits awake for a PC. Kept out of `wait`, so that its call frame stays off the heap."""
        self._input.poll(max(0, min(ms, time.ticks_diff(self._probe_until, time.ticks_ms()))))
        if self._sees_frames() or time.ticks_diff(self._probe_until, time.ticks_ms()) <= 0:
            self._probe_until = None

    def _sleep_fully(self, ms: int) -> None:
        """Sleeps for all of `ms`, on versions whose network timer ends `lightsleep` early."""
        due = time.ticks_add(time.ticks_ms(), ms)
        while ms > 0 and not self._input.poll(0):
            machine.lightsleep(ms)
            ms = time.ticks_diff(due, time.ticks_ms())

    def tick(self, features: "array | None" = None) -> None:
        """Once a second: feeds the watchdog, and stays awake while USB needs its clock.

        `features` are the pipeline's for that second, if the sensor runs.
        """
        if self._watchdog:
            self._watchdog.feed()
        slept = not self._awake_s
        if not slept:
            self._awake_s -= 1
            self._probe_until = None
        if self._vbus:
            if self._vbus():
                self._stay_awake()
                if slept:
                    self._reattach()
        elif self._may_sleep and not self._sees_frames():
            probe_ms = self._usb_probe.probe_duration_ms(features)
            if probe_ms and slept:
                self._reattach()
                self._probe_until = time.ticks_add(time.ticks_ms(), probe_ms)

    def _sees_frames(self) -> bool:
        """Whether USB's frame counter has moved. An attached PC sends a frame every millisecond."""
        last, self._frame = self._frame, machine.mem32[self._stock["usb_frame"]]
        if self._frame != last:
            self._stay_awake()
        return self._frame != last

    def _stay_awake(self) -> None:
        self._awake_s = max(self._awake_s, _AWAKE_AFTER_USB_S)

    def _reattach(self) -> None:
        """Leaves the USB bus for 2 ms, since a PC gives up on a board that it found asleep."""
        if "usb_attach" in self._stock:
            address, bit = self._stock["usb_attach"]
            machine.mem32[address] ^= bit
            time.sleep_us(2000)
            machine.mem32[address] ^= bit

    def start_watchdog(self) -> None:
        if hasattr(machine, "WDT"):
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        if self._stock.get("watchdog_scope"):
            # lightsleep stops the ring oscillator, without which a reset would never finish.
            machine.mem32[self._stock["watchdog_scope"]] |= 1

    def release(self) -> None:
        """Prepares for the REPL: disables the watchdog, whose reset would disrupt mpremote."""
        micropython.kbd_intr(-1)  # a second Ctrl-C must not cut the last flush short
        self.led(0)
        if "watchdog_ctrl" in self._stock:
            machine.mem32[self._stock["watchdog_ctrl"]] &= ~(1 << 30)  # rp2's enable bit
        elif self._watchdog:
            machine.WDT(timeout=1 << 29)  # an ESP32's cannot be stopped, so set it to six days


def _vbus(profile: dict) -> "Any":
    """A function that reads the VBUS pin: 1 while USB is plugged in."""
    name = profile["vbus"]
    pin = machine.Pin(name, machine.Pin.IN)
    if "pads" not in profile or not isinstance(name, int):
        return pin
    pad = profile["pads"] + 4 * name

    def read() -> int:
        # An RP2350's input that is left enabled can hold itself high (erratum E9).
        machine.mem32[pad] |= _PAD_INPUT
        level = pin()
        machine.mem32[pad] &= ~_PAD_INPUT
        return level

    return read


def _adc(profile: dict) -> "Any":
    adc = machine.ADC(machine.Pin(profile["battery"]))
    if "adc_config" in profile:
        # MicroPython samples for 3 us, too short for a divider of megohms. This makes it 40.
        for channel in range(8):
            address = profile["adc_config"] + 16 * channel
            machine.mem32[address] = machine.mem32[address] & ~(7 << 16) | 5 << 16
    return adc


def _i2c(profile: dict) -> "Any":
    sda = profile["sda"]
    # On rp2 the two I2C controllers alternate every two pins.
    controller = sda >> 1 & 1 if sys.platform == "rp2" else 0
    pin = machine.Pin
    return machine.I2C(controller, scl=pin(profile["scl"]), sda=pin(sda), freq=400_000)
