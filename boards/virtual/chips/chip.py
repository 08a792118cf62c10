"""The base class of the simulated accelerometers: registers, a sample clock and a FIFO.

The FIFO is the chip's queue of samples, and its "port" is the registers through which the oldest
are read. Samples are not made as time passes: each bus transfer first adds all that are due.
"""

from array import array

from belt.compat import TYPE_CHECKING, const, micropython, ptr8

from .converter import Converter, Format, convert

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CHUNK_SAMPLES = const(1024)
_CAN_CAST = hasattr(memoryview, "cast")


def as_bytes(buffer: "Any") -> "Any":
    """A buffer as a `ptr8` sees it. MicroPython cannot cast, and there viper does it."""
    return memoryview(buffer).cast("B") if _CAN_CAST else buffer


@micropython.viper
def _copy(target: ptr8, source: ptr8, at: int, size: int) -> int:
    """Copies `size` bytes from `source[at:]` to the start of `target`, and returns `size`."""
    to = 0
    while to < size:
        target[to] = source[at + to]
        to += 1
    return to


@micropython.viper
def put_byte(target: ptr8, at: int, value: int) -> int:
    target[at] = value
    return value


class Chip:
    """An accelerometer that streams through its FIFO. Interrupts and filters are not simulated.

    `motion` is a binary stream of little-endian int16 x, y, z in qmg, at the chip's true rate:
    `rate_ppm` off the nominal. Sample k is taken k + 1 periods after `now_us()` was 0, whether or
    not the chip is running. The chip reads `true * gain + offset_mg`, with its data sheet's noise
    unless `noise_mg` gives another. An `ideal` chip has no noise, quantisation or settling time.
    """

    ADDRESSES: tuple  # the I2C addresses that it can have; the first is the default
    POWER_ON: dict  # registers that do not start at 0
    READ_ONLY: tuple
    FIFO_BYTES: int
    PORT: int  # the first register that shows the oldest data in the FIFO
    PORT_BYTES = 6  # reading the port's last byte removes that many bytes from the FIFO
    PORT_WRAPS = True  # after the port's last register, the address returns to its first
    SAMPLE_BYTES = 6
    SETTLING_SAMPLES = 0  # how many are wrong after sampling starts

    def __init__(
        self,
        motion: "Any",
        now_us: "Callable[[], int]",
        rate_hz: int,
        rate_ppm: float = 0,
        ideal: bool = False,
        seed: int = 1,
        address: "int | None" = None,
        gain: tuple = (1, 1, 1),
        offset_mg: tuple = (0, 0, 0),
        noise_mg: "float | None" = None,
    ) -> None:
        self.address = address or self.ADDRESSES[0]
        # These three are as of the last transfer. Properties would slow every other attribute down.
        self.ended = False  # the motion has run out
        self.lost = 0  # samples that entered the FIFO and left it unread
        self.delivered = 0  # samples that were read from the FIFO
        self._motion = motion
        self._now_us = now_us
        self._rate_hz = rate_hz
        self._true_rate_uhz = rate_hz * (1_000_000 + round(rate_ppm))
        self._noise_mg = None if noise_mg is None else (noise_mg,) * 3
        self._converter = Converter(ideal, seed, gain, offset_mg)
        # A day is nearly a million transfers, so all buffers are made once.
        self._chunk = array("h", [0] * (3 * _CHUNK_SAMPLES))
        self._chunk_bytes = memoryview(bytearray(6 * _CHUNK_SAMPLES))
        self._fifo = bytearray(self.FIFO_BYTES + 7 * _CHUNK_SAMPLES)
        self._held: "array | None" = None
        self._head = self._level = 0  # where the FIFO's bytes begin, and how many there are
        self._load_chunk()
        self._caught_up_us = self._taken = self._lost_bytes = self._delivered_bytes = 0
        self._reset()

    # Each chip defines these.

    def _sampling(self) -> "Format | None":
        """The format that the registers select; None if they do not let the FIFO fill."""
        raise NotImplementedError

    def _takes(self, register: int, value: int) -> bool:
        """Whether a write has any effect."""
        return register not in self.READ_ONLY

    def _written(self, register: int, value: int) -> None:
        """The side effects of a write."""

    def _value(self, register: int) -> int:
        """What a register outside the port reads."""
        raise NotImplementedError

    def _advances(self) -> bool:
        """Whether the register address advances after each byte."""
        return True

    def power_cycle(self) -> None:
        self._catch_up()
        self._reset()

    def hold(self, xyz_qmg: "list | None") -> None:
        """Replaces the motion with this constant reading; None returns to the motion."""
        self._catch_up()
        self._held = array("h", xyz_qmg * _CHUNK_SAMPLES) if xyz_qmg else None

    # The chip's side of the I2C bus.

    def begin(self, reading: bool) -> None:
        """A start or repeated start with this chip's address."""
        self._addressing = not reading

    def point_at(self, register: int) -> None:
        """Sets the register address, as the first byte written after a start does."""
        self._catch_up()
        self._register = register & 0x7F
        self._top_bit = register >> 7

    def write_byte(self, value: int) -> None:
        if self._addressing:
            self._addressing = False
            self.point_at(value)
            return
        if self._takes(self._register, value):
            self._registers[self._register] = value
            self._written(self._register, value)
            self._configure()
        self._next_register()

    def read_byte(self) -> int:
        place = self._register - self.PORT
        if not 0 <= place < self.PORT_BYTES:
            value = self._value(self._register)
        else:
            value = self._fifo[self._head + place] if self._level else 0
            if place == self.PORT_BYTES - 1:
                self._remove(min(self.PORT_BYTES, self._level))
                if self.PORT_WRAPS and self._advances():
                    self._register = self.PORT
                    return value
        self._next_register()
        return value

    def _next_register(self) -> None:
        if self._advances():
            self._register = (self._register + 1) & 0x7F

    def read_into(self, buffer: "Any", size: int) -> None:
        """The same as `size` calls of `read_byte`, but quick for whole entries of the FIFO."""
        if self._register == self.PORT and size <= self._level and self._advances():
            whole = size % self.PORT_BYTES == 0 if self.PORT_WRAPS else size == self.PORT_BYTES
            if whole:
                self._remove(_copy(buffer, self._fifo, self._head, size))
                self._register += 0 if self.PORT_WRAPS else size
                return
        for at in range(size):
            put_byte(buffer, at, self.read_byte())

    # The FIFO and the sample clock.

    def _reset(self) -> None:
        self._registers = bytearray(128)
        for register, value in self.POWER_ON.items():
            self._registers[register] = value
        self._register = self._top_bit = 0
        self._addressing = False
        self._format: "Format | None" = None
        self._empty_fifo()

    def _empty_fifo(self) -> None:
        self._lose(self._level)
        self._level = 0
        self._overwritten = False

    def _lose(self, size: int) -> None:
        self._lost_bytes += size
        self.lost = self._lost_bytes // self.SAMPLE_BYTES

    def _configure(self) -> None:
        form = self._sampling()
        if form:
            self._converter.configure(form, self._noise_mg or form.noise_mg)
            if not self._format:
                self._converter.unsettle(self.SETTLING_SAMPLES)
        self._format = form

    def _remove(self, size: int) -> None:
        self._head += size
        self._level -= size
        self._delivered_bytes += size
        self.delivered = self._delivered_bytes // self.SAMPLE_BYTES
        self._overwritten = False

    def _catch_up(self) -> None:
        """Takes every sample that has come due since the last call."""
        now_us = self._now_us()
        if now_us == self._caught_up_us:
            return
        self._caught_up_us, rate_uhz = now_us, self._true_rate_uhz
        # In two parts, so that a month stays within a machine word.
        due = now_us // 1_000_000 * rate_uhz + now_us % 1_000_000 * rate_uhz // 1_000_000
        due //= 1_000_000
        while self._taken < due and not self.ended:
            count = min(due - self._taken, self._chunk_samples - self._chunk_at)
            if self._format:
                if self._format.rate_hz != self._rate_hz:
                    raise NotImplementedError("only %d Hz is simulated" % self._rate_hz)
                self._store(3 * self._chunk_at, 3 * count)
            self._taken += count
            self._chunk_at += count
            if self._chunk_at == self._chunk_samples:
                self._load_chunk()

    def _store(self, at: int, values: int) -> None:
        """Converts `values` numbers of the chunk, from `at`, into the FIFO, dropping its oldest."""
        fifo, state = self._fifo, self._converter.state
        kept = _copy(fifo, fifo, self._head, self._level)
        end = convert(state, self._held or self._chunk, at, at + values, fifo, kept)
        self._head, self._level = 0, end
        if end > self.FIFO_BYTES:
            self._head, self._level = end - self.FIFO_BYTES, self.FIFO_BYTES
            self._lose(self._head)
            self._overwritten = True

    def _load_chunk(self) -> None:
        data = self._chunk_bytes
        size = 0
        while size < len(data):  # a pipe may hand over less than was asked for
            got = self._motion.readinto(data[size:])
            if not got:
                break
            size += got
        _copy(as_bytes(self._chunk), data, 0, size)
        self._chunk_at = 0
        self._chunk_samples = size // 6
        self.ended = size < 6
