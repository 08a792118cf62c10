"""The virtual board's main program: boots the firmware, and again after every reset.

Its argument is a JSON file of settings from joulebelt.sim.board. It ends when the PC side closes
the pipe of commands.
"""

import gc
import json
import os
import sys

import vfs

from belt.compat import TYPE_CHECKING

from . import fake_runtime
from .control import Control, Quit
from .repl import Repl
from .world import Reset, World

if TYPE_CHECKING:
    from typing import Any


def _mount_flash(world: World) -> None:
    """Mounts the flash, and formats it if that fails, as a real board's _boot.py does."""
    device, root, progsize = world.flash.power_on(), world.spec["root"], world.spec["progsize"]
    try:
        filesystem = vfs.VfsLfs2(device, progsize=progsize)
    except OSError:
        vfs.VfsLfs2.mkfs(device, progsize=progsize)
        filesystem = vfs.VfsLfs2(device, progsize=progsize)
    vfs.mount(filesystem, root)
    os.chdir(root)
    sys.path[:] = ["", ".frozen", root.rstrip("/") + "/lib", "/rom/lib"]


def _run_script(repl: Repl, *paths: str) -> None:
    """Runs the first of `paths` that exists."""
    for path in paths:
        try:
            with open(path) as file:
                source = file.read()
        except OSError:
            continue
        repl.execute(source, path)
        return


def _run_until_reset(world: World, repl: Repl) -> None:
    try:
        _mount_flash(world)
        _run_script(repl, "boot.py", "/rom/boot.py")
        if not repl.raw:
            _run_script(repl, "main.py", "/rom/main.py")
        repl.serve()
    except SystemExit:
        world.usb.write(b"MPY: soft reboot\r\n")
        world.go_down("soft")
    except (Reset, OSError):
        if not world.is_down():
            raise


def main() -> None:
    with open(sys.argv[1]) as file:
        config = json.load(file)
    world = World(config)
    world.attach_control(
        Control(world, open(config["commands"], "rb"), open(config["replies"], "wb"))
    )
    install_straps: "Any" = None
    if config["straps"] is not None and world.spec.get("bluetooth"):
        from .straps import install as install_straps
    rom = vfs.VfsPosix(config["rom"])
    origin_ms = -config["ticks_ms"]
    raw = False
    world.control.reply(None)  # tells the PC side that the board is ready
    while True:
        for _, mount_point in vfs.mount():
            vfs.umount(mount_point)
        if config["firmware"]:
            vfs.mount(rom, "/rom", readonly=True)
        # The simulated strap and the firmware must share one asyncio. Its queue is C code on the
        # PC's ticks, so it is also the one module that keeps the PC's `time`.
        for name in [name for name in sys.modules if not name.startswith("asyncio")]:
            del sys.modules[name]
        if install_straps:
            install_straps(lambda: world.true_us() // 1000, config["straps"])
        repl = Repl(world, fake_runtime.install(world, origin_ms), raw)
        world.reset_cause = "power"  # a power cut during a flash write sets no cause
        try:
            _run_until_reset(world, repl)
        except Quit:
            return
        cause = world.reset_cause
        world.resets[cause] = world.resets.get(cause, 0) + 1
        raw = repl.raw and cause == "soft"
        world.timer = None
        if cause == "soft":
            world.usb.softdevice = world.spec["platform"] != "nrf"
        else:
            world.last_reset = cause
            origin_ms = world.now_ms
            world.watchdog_due_ms = None
            unread = world.usb.received
            world.usb.reset()
            if cause == "hard":  # a real PC would have waited for the port before it sent that
                world.usb.received = unread
        if cause == "power":
            world.bus.power_cycle()
        gc.collect()
