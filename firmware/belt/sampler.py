"""Moves samples from the sensor's FIFO into the pipeline, and reconnects a lost sensor.

The FIFO is the sensor chip's queue of samples; to *drain* it is to read them all. Samples carry no
time, so each is assigned to its second by counting back from the newest, which was taken just now.
A barometer, if there is one, is read as each second ends.
"""

from array import array

from belt.compat import TYPE_CHECKING, const
from belt.epoch import GAP
from belt.pipeline import NO_DATA, Pipeline
from belt.sensors.calibration import calibrated
from belt.sensors.detect import find_barometer, find_sensor

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The size of the read buffer in samples, for a FIFO that is drained once or four times a second.
_DEEP_FIFO = const(160)  # a second's worth, with room for the delay of a slow flash erase
_SHALLOW_FIFO = const(40)
_SILENT_S = const(3)  # a sensor that gives no sample for longer than this is lost


def drain_period_ms(sensor: "Any") -> int:
    return 1000 if sensor.fifo_samples >= _DEEP_FIFO else 250


class Sampler:
    """Calls `on_second()` as each second ends, and `on_sensor()` on finding a new kind of chip."""

    def __init__(self, open_i2c: "Callable", on_second: "Callable", on_sensor: "Callable") -> None:
        self._open_i2c = open_i2c
        self._on_second = on_second
        self._on_sensor = on_sensor
        self.sensor: "Any" = None  # the last one found
        self.barometer: "Any" = None  # looked for with the sensor; once found, it is kept
        self.climb: "Any" = None  # finds metres in the barometer's readings
        self.running = False  # the sensor is started and answers
        self.enabled = True  # the sensor is wanted: False after `stop`
        self.fault: "str | None" = None  # why it is not running
        self.losses = 0  # times that samples went missing
        self.samples = 0  # read so far, modulo 2^29
        self.tap: "Callable | None" = None  # tap(samples, count) sees every raw sample
        self.pipeline: "Any" = None
        self.period_ms = 250  # how often the FIFO must be drained
        self.drained_ms = 0  # how far into the current second the samples reach
        self._buffer = array("h")
        self._capacity = 0  # of the buffer, in samples
        self._empty_s = 0  # seconds in a row that brought no sample

    def new_pipeline(self, up_qmg: "Any", calibration: "dict | None") -> Pipeline:
        """A pipeline for the present sensor. If begun in mid-second, it starts with a GAP."""
        sensor = self.sensor
        if sensor:
            lsb_per_g, offset_qmg = calibrated(sensor, calibration)
            pipeline = Pipeline(sensor.rate_hz, up_qmg, lsb_per_g, offset_qmg, sensor.clip_lsb)
        else:
            pipeline = Pipeline(100, up_qmg)
        if self.drained_ms:
            pipeline.mark(GAP)
        return pipeline

    def connect(self) -> None:
        """Finds and starts the sensor. On failure `running` is False and `fault` says why."""
        self.running = False
        try:
            i2c = self._open_i2c()
            sensor = find_sensor(i2c)
            sensor.start()
        except OSError as error:
            self.fault = str(error)
            return
        self._connect_barometer(i2c)
        known, self.sensor = self.sensor, sensor
        self.running, self.fault, self._empty_s = True, None, 0
        if not known or known.name != sensor.name:
            self.period_ms = drain_period_ms(sensor)
            self._capacity = _DEEP_FIFO if self.period_ms == 1000 else _SHALLOW_FIFO
            self._buffer = array("h", bytes(6 * self._capacity))
            self._on_sensor()

    def _connect_barometer(self, i2c: "Any") -> None:
        if self.barometer:
            self.barometer.i2c = i2c
        elif barometer := find_barometer(i2c):
            from belt.activity.climb import Climb  # only now, to spare the heap

            self.barometer, self.climb = barometer, Climb()

    def barometer_status(self) -> "dict | None":
        return self.barometer and self.barometer.status(self.climb.is_faulty)

    def stop(self) -> None:
        self.enabled = False
        if self.running:
            self.running = False
            try:
                self.sensor.stop()
            except OSError:
                pass  # it has stopped by itself

    def lose(self) -> None:
        """Flags a gap. The sensor is then looked for afresh, at every drain."""
        self.running = False
        self.losses += 1
        self.pipeline.mark(GAP)

    def drain(self, now_ms: int) -> None:
        """Reads the FIFO, and ends each second that has passed.

        `now_ms` counts from the start of the first second not yet ended, so it may exceed 1000.
        """
        count = first = 0
        if self.running:
            count = self._read()
            if count == self._capacity and not self.sensor.overran:
                # The buffer is full and more samples wait, so the last one read predates now.
                now_ms = min(self.drained_ms + count * 1000 // self.sensor.rate_hz, now_ms)
        elif now_ms > self.drained_ms:
            self.pipeline.mark(GAP)
        if count:
            self._empty_s = 0
            self.samples = self.samples + count & 0x1FFFFFFF
            if self.tap:
                self.tap(self._buffer, count)
        while now_ms >= 1000:
            now_ms -= 1000
            end = count - now_ms * self.pipeline.rate_hz // 1000  # later samples: the next second's
            if end > first:
                self.pipeline.feed(self._buffer, first, end - first)
                first = end
            if self.barometer:  # one more local would put this call's frame on the heap
                self._climb_second(self.pipeline.end_second())
            else:
                self.pipeline.end_second()
            if not count:
                self._empty_s += 1
            self._on_second()
        if count > first:
            self.pipeline.feed(self._buffer, first, count - first)
        self.drained_ms = now_ms
        if self.running and self._empty_s > _SILENT_S:
            self.lose()
        if not self.running and self.enabled:
            self.connect()

    def _climb_second(self, activity: int) -> None:
        """The barometer rests in a second without samples: a pause, or a fault of the bus."""
        self.climb.add_second(self.barometer.read(activity != NO_DATA), activity)

    def _read(self) -> int:
        """The number of samples read. Kept out of `drain`, so its call frame stays off the heap."""
        try:
            count = self.sensor.read_into(self._buffer)
        except OSError:
            self.lose()
            return 0
        if self.sensor.overran:
            self.losses += 1
            self.pipeline.mark(GAP)
        return count
