"""Carries out the PC's commands to the virtual board, such as to run, unplug or lose power.

A command is a line of JSON with a method's name and arguments, and the reply is another. The
methods of `VirtualBoard` in joulebelt.sim.board send them, and say what each does.
"""

import gc
import json
import sys

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, BinaryIO

    from .world import World


class Quit(BaseException):
    """The PC side has closed the pipe of commands."""


class Control:
    def __init__(self, world: "World", commands: "BinaryIO", replies: "BinaryIO") -> None:
        self._world = world
        self.commands = commands
        self._replies = replies

    def serve(self) -> None:
        line = self.commands.readline()
        if not line:
            self._world.flash.power_off()
            raise Quit
        name, arguments = json.loads(line)
        result = getattr(self, name)(*arguments)
        if name != "run_until":  # `World.sleep` replies to it, once that time is reached
            self.reply(result)

    def reply(self, result: "Any") -> None:
        self._replies.write(json.dumps(result).encode() + b"\n")

    def run_until(self, board_ms: int) -> None:
        self._world.run_until_ms = board_ms

    def now_ms(self) -> int:
        return self._world.now_ms

    def set_speed(self, speed: float) -> None:
        self._world.set_speed(speed)

    def plug(self, plugged: bool) -> None:
        usb = self._world.usb
        usb.connect(plugged, usb.attached)

    def power_cycle(self, off_ms: int) -> None:
        self._world.go_down("power")
        self._world.now_ms += off_ms

    def cut_power_at(self, operation: int) -> None:
        flash = self._world.flash
        flash.cut_at = flash.operations + operation

    def set_erase_ms(self, ms: int) -> None:
        self._world.flash.erase_ms = ms

    def set_battery_mv(self, mv: int) -> None:
        self._world.battery_mv = mv

    def turn(self, xyz_qmg: "list | None") -> None:
        self._world.chip.hold(xyz_qmg)

    def hang_in_sleep(self) -> None:
        self._world.sleep_hangs = True

    def stall(self, ms: int) -> None:
        self._world.block(ms)

    def fail_i2c(self, count: int, after: int) -> None:
        self._world.bus.fail(count, after)

    def jam_i2c(self, bits: int) -> None:
        self._world.bus.fail()
        self._world.stuck_bits = bits

    def connect_sensor(self, connected: bool) -> None:
        bus = self._world.bus
        if connected:
            bus.replug()
        else:
            bus.unplug()

    def state(self) -> dict:
        world = self._world
        gc.collect()
        return {
            "time_s": world.true_us() / 1e6,
            "asleep_s": world.asleep_ms / 1000,
            "boots": 1 + sum(world.resets.values()),
            "resets": world.resets,
            "at_repl": world.at_repl,
            "usb_up": world.usb.is_up(),
            "heap_bytes": gc.mem_alloc(),  # type: ignore[attr-defined]
            "modules": sorted(sys.modules),
            "flash_ops": world.flash.operations,
            "erases": sum(world.flash.erases),
            "max_block_erases": max(world.flash.erases),
            "led_flashes": world.led_flashes,
            "transfers": world.bus.transfers,
            "samples_read": world.chip.delivered,
            "samples_lost": world.chip.lost,
        }
