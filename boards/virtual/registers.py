"""The virtual board's `machine.mem32`: the few hardware registers that the firmware uses."""

from belt.compat import TYPE_CHECKING

from .world import Reset

if TYPE_CHECKING:
    from .world import World

_WATCHDOG_ENABLE = 1 << 30
_PAD_INPUT = 1 << 6
_ROSC = 1  # the ring oscillator's bit, among the parts that a watchdog reset restarts


class Registers:
    """Indexed by address. An address that is not simulated resets the board, as a hard fault."""

    def __init__(self, world: "World") -> None:
        self._world = world
        spec = world.spec
        self._plain: "dict[int, int]" = {}  # registers that read back what was written
        if spec.get("watchdog_scope"):
            self._plain[spec["watchdog_scope"]] = 0x1FFFC  # all but the two oscillators
        if "pads" in spec:
            self._plain.update({spec["pads"] + 4 * n: 0x56 for n in range(spec["gpios"])})
        self._vbus_high = False
        self.configure_adc()

    def configure_adc(self) -> None:
        """Gives each ADC channel the shortest sampling time, as the nrf port's ADC() does."""
        if "adc_config" in self._world.spec:
            self._plain.update({self._world.spec["adc_config"] + 16 * n: 0x1200 for n in range(8)})

    def adc_sampling_us(self, channel: int) -> int:
        config = self._plain[self._world.spec["adc_config"] + 16 * channel]
        return (3, 5, 10, 15, 20, 40)[config >> 16 & 7]

    def watchdog_ends_sleep(self) -> bool:
        """Whether the watchdog can restart a board that hangs in `lightsleep`.

        Up to MicroPython 1.28, an RP2350's watchdog stops counting in sleep, and an RP2040 resets
        with its oscillator off unless the firmware has added that to the reset.
        """
        world = self._world
        if world.spec["platform"] != "rp2" or world.version >= (1, 29):
            return True
        return bool(self._plain.get(world.spec["watchdog_scope"], 0) & _ROSC)

    def vbus(self) -> int:
        """The level of the pin that senses USB power.

        On an RP2350 it stays high until its input is disabled (erratum E9, at its worst).
        """
        spec, usb = self._world.spec, self._world.usb
        if "pads" not in spec or not isinstance(spec["vbus"], int):
            return int(usb.plugged)
        enabled = self._plain[spec["pads"] + 4 * spec["vbus"]] & _PAD_INPUT
        self._vbus_high = bool(enabled and (usb.plugged or self._vbus_high))
        return int(self._vbus_high)

    def __getitem__(self, address: int) -> int:
        world, spec = self._world, self._world.spec
        if address == spec["usb_frame"]:
            return world.usb.frame()
        if address in self._plain:
            return self._plain[address]
        if address == spec.get("watchdog_ctrl"):
            return 0 if world.watchdog_due_ms is None else _WATCHDOG_ENABLE
        if "usb_attach" in spec and address == spec["usb_attach"][0]:
            _, bit, attached = spec["usb_attach"]
            return attached if world.usb.attached else attached ^ bit
        if "id" in spec and address - spec["id"] in (0, 4):
            word = int.from_bytes(bytes(world.config["id"])[address - spec["id"] :][:4], "big")
            return (word ^ 1 << 31) - (1 << 31)  # mem32 reads are signed
        world.go_down("fault")
        raise Reset

    def __setitem__(self, address: int, value: int) -> None:
        world, spec = self._world, self._world.spec
        changed = value ^ self[address]
        if address in self._plain:
            self._plain[address] = value
            if "pads" in spec:
                self.vbus()
        elif address == spec.get("watchdog_ctrl"):
            if not value & _WATCHDOG_ENABLE:
                world.watchdog_due_ms = None
        elif address == spec["usb_attach"][0] and changed & spec["usb_attach"][1]:
            world.usb.connect(world.usb.plugged, not world.usb.attached)
