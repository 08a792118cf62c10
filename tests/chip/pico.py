"""A whole RP2040 in rp2040py, running an official MicroPython image, with a simulated sensor.

Its time passes only inside `run` and `tool`, at about a fiftieth of real time while it is busy.
"""

import os

from littlefs import LittleFS, UserContext
from rp2040py.boards import BoardSpec
from rp2040py.device.base_device import BaseDevice
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.peripherals.i2c import I2CMode

from tests.chip.emulated import Emulated

_FILESYSTEM = slice(640 * 1024, 2048 * 1024)
_VBUS_PIN = 24
_SOF_WR = 0x44
_VSYS_CHANNEL = 3
_VSYS_COUNTS = 1650  # 4 V


class Pico(Emulated):
    CPU_HZ = 125_000_000

    def __init__(self, image, files=None, chip_name="LIS3DH", barometer=None):
        self._device = BaseDevice(board=BoardSpec(image=image))
        self._mcu = mcu = self._device.mcu
        if files:
            mcu.flash[_FILESYSTEM] = _littlefs_image(files)
        super().__init__(chip_name, barometer)
        self._wire_sensor()
        self._wire_usb()
        mcu.adc.channel_values[_VSYS_CHANNEL] = _VSYS_COUNTS
        mcu.watchdog.on_watchdog_trigger = self._reset
        mcu.core.pc = FLASH_START_ADDRESS
        self._device.simulator.stopped = False
        self.plug(True)

    @property
    def time_s(self):
        return self._mcu.clock.nanos / 1e9

    @property
    def cycles(self):
        """Those that the CPU has executed: not sleep, and the emulated bus takes no time."""
        return self._mcu.core.cycles

    def set_pin(self, pin, level):
        self._mcu.gpio[pin].set_input_value(level)

    def plug(self, plugged):
        """Only VBUS and the count of frames change: the emulator has no cable to pull."""
        self._plugged = plugged
        self.set_pin(_VBUS_PIN, plugged)

    def run(self, seconds):
        end_s = self.time_s + seconds
        simulator = self._device.simulator
        # One batch can sleep through many seconds, so an alarm ends it.
        self._mcu.clock.create_alarm(simulator.stop).schedule(seconds * 1e9 + 1)
        while self.time_s < end_s:
            self._step()

    def _step(self):
        if self._waiting_read and (data := self._from_host(self._waiting_read[1])):
            for byte in data:
                self._device.cdc.send_serial_byte(byte)
            read, self._waiting_read = self._waiting_read, None
            self._answer_read(*read)
        if self._plugged:
            self._mcu.usb_ctrl.write_uint32(_SOF_WR, int(self.time_s * 1000))
        self._device.simulator.stopped = False
        execute_batch(self._device.simulator, 1)

    def _reset(self):
        self.resets += 1
        self._waiting_read = None
        self._mcu.enter_reset(from_watchdog=True)
        self._mcu.leave_reset()
        self.plug(self._plugged)

    def _wire_usb(self):
        usb = self._mcu.usb_ctrl
        self._answer_read, self._waiting_read = usb.on_endpoint_read, None

        # The emulator answers every read at once, if only with nothing. A PC stays silent, and
        # does not keep the CPU busy with interrupts.
        def read(endpoint, size):
            if endpoint:
                self._waiting_read = (endpoint, size)
            else:
                self._answer_read(endpoint, size)

        usb.on_endpoint_read = read
        self._device.cdc.on_serial_data = self._to_host

    def _wire_sensor(self):
        i2c, chips = self._mcu.i2c[0], {chip.address: chip for chip in self.chips}

        # In this emulator a NACK spoils later transfers, so other addresses answer with zeros.
        def connect(address, mode):
            self._addressed = chips.get(address)
            if self._addressed:
                self._addressed.begin(mode == I2CMode.READ)
            i2c.complete_connect(True)

        def write(value):
            if self._addressed:
                self._addressed.write_byte(value)
            i2c.complete_write(True)

        i2c.on_connect = connect
        i2c.on_write_byte = write
        i2c.on_read_byte = lambda _: i2c.complete_read(
            self._addressed.read_byte() if self._addressed else 0
        )


def _littlefs_image(files):
    size = _FILESYSTEM.stop - _FILESYSTEM.start
    context = UserContext(size)
    filesystem = LittleFS(context, block_size=4096, block_count=size // 4096, prog_size=256)
    for name, data in files.items():
        filesystem.makedirs(os.path.dirname(name), exist_ok=True)
        with filesystem.open(name, "wb") as file:
            file.write(data)
    return context.buffer
