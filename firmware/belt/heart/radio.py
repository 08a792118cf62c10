"""Imports the heart-rate strap's code on demand, or says why this board cannot read a strap.

A board that uses no strap thus never loads asyncio or aioble, which take much of the heap.
"""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from belt.heart.strap import Strap


def open_strap(address: "str | None", clock: "Any") -> "Strap":
    """A `Strap` for a Bluetooth address; with None, one that only lists the straps nearby.

    `clock` times its waits and readings, as a `belt.clock.Clock` can. Raises OSError, saying why,
    if this board cannot read a strap.
    """
    try:
        import bluetooth  # noqa: F401
    except ImportError:
        raise OSError("this board has no Bluetooth: a strap needs one that has, like the Pico W")
    try:
        from belt.heart.strap import Strap
    except ImportError:
        raise OSError("aioble is missing: run 'mpremote mip install aioble', then reset the board")
    return Strap(address, clock)
