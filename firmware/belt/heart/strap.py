"""A Bluetooth chest strap (Heart Rate Service), read through aioble.

aioble is written for asyncio, but the recorder must never wait for the radio. So the event loop
gets one turn per `poll`, and time-outs are kept here, on the recorder's clock.

A *call* is one attempt to connect to the strap's address, and then to listen for as long as it
sends. A *scan* lists the straps nearby. One asyncio task at a time does either.
"""

import asyncio
import gc

import aioble
import bluetooth

from belt.compat import TYPE_CHECKING, const
from belt.heart.pulse import Pulse

if TYPE_CHECKING:
    from typing import Any

_SERVICE = bluetooth.UUID(0x180D)
_MEASUREMENT = bluetooth.UUID(0x2A37)

_CALL_MS = const(3000)  # a call that has not connected by then is cancelled
_SILENCE_MS = const(15000)  # a connection that is silent for so long is dropped
_SHORT_PAUSE_MS = const(500)  # between calls, so that a cancelled call's late result is not misread
_LONG_PAUSE_MS = const(12000)  # between calls, once _EAGER_CALLS in a row have failed
_EAGER_CALLS = const(10)
_CALLS_PER_RESTART = const(240)  # cancelled calls: about an hour's, which leak 4 KB
_GARBAGE_BYTES = const(2048)  # allocated between garbage collections
_SCAN_MS = const(6000)
_KEEP_LIST_MS = const(30000)  # how long a scan's result is kept when no strap is chosen

# TypeError: aioble hands the stack a handle of None when the strap has just left.
_RADIO_ERRORS = (
    OSError,
    TypeError,
    ValueError,
    asyncio.TimeoutError,
    aioble.DeviceDisconnectedError,
    aioble.GattError,
)


_collect_after = getattr(gc, "threshold", int)  # CPython has no threshold: `int` does nothing


async def _turn() -> None:
    await asyncio.sleep(0)


class Strap:
    """Keeps connected to the strap at `address`. With None it can only list straps nearby."""

    def __init__(self, address: "str | None", clock: "Any") -> None:
        # The radio's code leaves little heap. Collecting early keeps the free heap contiguous.
        _collect_after(_GARBAGE_BYTES)
        self.state = "searching"  # or "connected", or "no contact" if it sends no heart rate
        self._address = address
        self._clock = clock
        self._pulse = Pulse(clock)
        self.take_bpm = self._pulse.take_bpm
        self.recent_bpm = self._pulse.recent_bpm
        self._address_type = None  # public or random: known once the strap has answered
        self._missed_calls = self._cancelled_calls = 0
        self._scan_wanted = self._scanning = False
        self._found: "dict[str, list]" = {}
        self._loop = asyncio.new_event_loop()
        self._task: "Any" = None
        self._due_in(0)
        aioble.config("mac")  # switches the radio on, which blocks: better now than in a poll

    def poll(self) -> bool:
        """Gives the radio's task a turn, or starts or cancels one, without waiting.

        Returns False once there is neither a strap to read nor a scan's result to keep.
        """
        if self._task:
            self._loop.run_until_complete(_turn())
        due = self._clock.ticks_diff(self._clock.ticks_ms(), self._due_ms) >= 0
        if self._task:
            if self._task.done():
                self._task = None
                self._plan_next()
            elif due:
                self._abandon()
        elif due:
            if self._scan_wanted:
                self._task = self._loop.create_task(self._scan())
                self._scanning = True
                self._due_in(_SILENCE_MS)
            elif self._address:
                self._task = self._loop.create_task(self._call())
                self._due_in(_CALL_MS)
            else:
                return False
        return True

    def nearby(self, start: bool = False) -> "list | None":
        """Each strap's address, name and RSSI, or None while the scan that `start` began runs.

        A connected strap does not advertise, so the chosen one is disconnected for the scan.
        """
        if start and not self._scan_wanted:
            self._scan_wanted = True
            self._found = {}
            self._due_in(0 if self._task else _SHORT_PAUSE_MS)
        return None if self._scan_wanted else list(self._found.values())

    def close(self) -> None:
        _collect_after(-1)
        if self._task:
            self._abandon()
        aioble.stop()
        self._loop.close()

    def _due_in(self, ms: int) -> None:
        """Sets when `poll` next acts: it cancels the running task, or else starts a new one."""
        self._due_ms = self._clock.ticks_add(self._clock.ticks_ms(), ms)

    def _keep_alive(self) -> None:
        """Postpones the connection's time-out, unless a scan is waiting for it to end."""
        if not self._scan_wanted:
            self._due_in(_SILENCE_MS)

    def _abandon(self) -> None:
        self._task.cancel()
        self._loop.run_until_complete(_turn())
        self._due_in(_CALL_MS)  # for its clean-up

    def _plan_next(self) -> None:
        """After a task has ended, sets the pause before the next."""
        self.state = "searching"
        if self._cancelled_calls >= _CALLS_PER_RESTART:
            # The Pico W's stack keeps a record of each cancelled call until the radio goes off.
            self._cancelled_calls = 0
            aioble.stop()
            aioble.config("mac")
        if self._scanning:
            self._scan_wanted = self._scanning = False
        if self._scan_wanted:
            self._due_in(_SHORT_PAUSE_MS)
        elif not self._address:
            self._due_in(_KEEP_LIST_MS)
        else:  # calling keeps the receiver on, so a strap that stays away is called less often
            self._due_in(_SHORT_PAUSE_MS if self._missed_calls < _EAGER_CALLS else _LONG_PAUSE_MS)

    async def _call(self) -> None:
        # Calling the address directly leaves it to the radio to ignore every other device.
        address_type = self._address_type
        if address_type is None:
            address_type = aioble.ADDR_PUBLIC if self._missed_calls % 2 else aioble.ADDR_RANDOM
        self._missed_calls += 1
        try:
            connection = await self._connect(aioble.Device(address_type, self._address))
            async with connection:
                self._address_type = address_type
                await self._listen(connection)
        except _RADIO_ERRORS:
            pass  # out of range, most likely; `poll` calls again

    async def _connect(self, device: "Any") -> "Any":
        try:
            return await device.connect(timeout_ms=None)
        except asyncio.CancelledError:
            self._cancelled_calls += 1
            # aioble leaves the call open. A Pico W would connect later, with no task listening.
            bluetooth.BLE().gap_connect(None)  # OSError where the stack has given up itself
            raise

    async def _listen(self, connection: "Any") -> None:
        self._keep_alive()
        service = await connection.service(_SERVICE)
        measurement = service and await service.characteristic(_MEASUREMENT)
        if not measurement:
            return
        try:
            await measurement.subscribe(notify=True)
        except asyncio.TimeoutError:  # noqa: UP041 - MicroPython has no built-in one
            pass  # a late poll looks like a late answer; a real failure times out later
        while True:
            beating = self._pulse.add(await measurement.notified())
            self.state = "connected" if beating else "no contact"
            self._missed_calls = 0
            self._keep_alive()

    async def _scan(self) -> None:
        try:
            async with aioble.scan(_SCAN_MS, 60000, 30000, active=True) as results:
                async for result in results:
                    self._note(result)
        except _RADIO_ERRORS:
            pass  # keep the straps found so far

    def _note(self, result: "Any") -> None:
        """Adds a scan's result to the list, if it offers the Heart Rate Service."""
        try:
            if _SERVICE in result.services():
                address = result.device.addr_hex()
                self._found[address] = entry = [address, "", result.rssi]
                entry[1] = result.name() or ""
        except ValueError:
            pass  # any device nearby can advertise a broken UUID or name
