"""The main loop: reads the sensor, stores epochs in the log, answers USB commands and sleeps.

The sensor queues samples in its FIFO while the board sleeps. To *drain* it is to read them all,
which the loop does one to four times a second. Anything slow, such as a flash write, runs just
after a drain, when the FIFO has the most room.
"""

import gc

from belt import battery, pauses
from belt.activity.upright import Upright
from belt.compat import TYPE_CHECKING, const
from belt.energy.estimator import Estimator
from belt.energy.generalized import REVISION
from belt.energy.wearer import Wearer
from belt.heart.radio import open_strap
from belt.link.commands import Commands
from belt.link.frames import Link
from belt.sampler import Sampler
from belt.store.settings import default_settings, load_settings, save_settings

if TYPE_CHECKING:
    from typing import Any

    from belt.clock import Clock
    from belt.store.log import Log

_BLINK_EVERY_S = const(5)
_UPRIGHT_EVERY_S = const(600)  # how often the sensor's learnt reading when upright may be saved
_SHORT_WAIT_MS = const(5)  # the wait after USB traffic: a reply may need room in the USB buffer
_SHORT_WAITS = const(10)  # how many such waits follow the traffic
_STRAP_PERIOD_MS = const(250)  # between polls of a heart-rate strap
_ENERGY_KEYS = ("wearer", "model", "resting", "smooth", "strap")  # the settings of an Estimator


def _estimator(settings: dict) -> "Estimator | None":
    """The Estimator for these settings, or None without a wearer: epochs then have no energy."""
    if not settings["wearer"]:
        return None
    model = settings["model"], settings["resting"], settings["smooth"]
    wearer = Wearer(**settings["wearer"])
    return Estimator(wearer, *model, expect_hr=bool(settings["strap"]))


class Recorder:
    """Ties the board, the sensor, the energy model, the log and the USB link together."""

    def __init__(self, board: "Any", clock: "Clock", log: "Log") -> None:
        self.board = board
        self.clock = clock
        self.log = log
        self.uptime_ms = clock.uptime_ms
        self.fault: "str | None" = None  # the last thing that went wrong
        self.strap: "Any" = None  # the link to a heart-rate strap, while Bluetooth is on
        self.task: "Any" = None  # a running self-test, whose poll() is called after each drain
        self.metering = False  # whether the self-test is timing the loop
        self.busy_us = 0  # time spent outside the waits, while metering
        self.sampler = Sampler(board.open_i2c, self._end_second, self._use_sensor)
        self._upright = Upright(log.folder)
        self._estimator: "Estimator | None" = None
        self._battery = battery.Battery(log.folder)
        self._wiper: "Any" = None
        self._pauses = pauses.Pauses(clock, self._battery)
        self._epoch_began_s = clock.uptime_s
        self.settings = default_settings()
        try:
            self.settings = load_settings(log.folder)
            board.wire(self.settings["pins"])
            self._estimator = _estimator(self.settings)
        except ValueError as error:
            self.fault = str(error)  # features alone are still worth recording
        # Why nothing is being logged, or None; and the uptime at which the schedule changes that.
        self.pause, self._change_s = self._pauses.plan(self.settings)
        self.link = Link(board)
        Commands(self.link, log, self)
        self.link.commands.update(
            live=self._live,
            selftest=self._selftest,
            straps=self._straps,
            battery=self._battery.history,
            wipe=self._wipe,
        )

    def run(self) -> None:
        """Records for ever. Only an exception or Ctrl-C ends it."""
        board, clock, sampler, link = self.board, self.clock, self.sampler, self.link
        self._open_strap()
        while clock.now_ms() >= 1000:
            clock.next_second()
        self._epoch_began_s = clock.uptime_s
        sampler.drained_ms = clock.now_ms()
        sampler.connect()
        if not sampler.sensor:
            self._use_sensor()
        board.start_watchdog()
        short_waits = 0
        woke_us = None
        # Looking a method up costs MicroPython as much as calling it.
        read_clock, drain, serve, wait = clock.now_ms, sampler.drain, link.poll, board.wait
        while True:
            now_ms = read_clock()
            if now_ms >= 1000 and not clock.uptime_s % _BLINK_EVERY_S and sampler.running:
                board.led(1)  # `_end_second` turns it off, so the blink needs no extra wake-up
            drain(now_ms)
            if self.strap and not self.strap.poll():
                self._close_strap()
            if self.task:
                self.task.poll()
            # A command may write to flash, so it is served only here, with the FIFO empty.
            if serve():
                short_waits = _SHORT_WAITS
                continue
            period_ms = _STRAP_PERIOD_MS if self.strap else sampler.period_ms
            if not sampler.enabled and not self.strap:
                period_ms = 1000
            # Until the first multiple of the period after the last drain.
            wait_ms = (sampler.drained_ms // period_ms + 1) * period_ms - read_clock()
            if wait_ms > 0:
                if short_waits:
                    short_waits -= 1
                    wait_ms = min(wait_ms, _SHORT_WAIT_MS)
                if woke_us is not None:
                    self.busy_us += clock.ticks_diff(clock.ticks_us(), woke_us)
                wait(wait_ms, self.strap)
                woke_us = clock.ticks_us() if self.metering else None

    def close(self) -> None:
        """Stores what has been measured, and switches the sensor and the radio off."""
        try:
            self._end_epoch()
        finally:
            self.log.flush()
        self.sampler.stop()
        self._close_strap()

    def status(self) -> dict:
        """The recorder's fields of the `status` reply; docs/protocol.md lists them."""
        sampler, battery_mv = self.sampler, self.board.battery_mv()
        last_mv = self._battery.last_mv
        status = {
            "state": self.pause or ("recording" if sampler.running else "no sensor"),
            "fault": sampler.fault or self.fault,
            "sensor_fault": sampler.fault,
            "battery_v": battery_mv / 1000 if battery_mv else None,
            "battery_last_v": last_mv / 1000 if last_mv else None,
            "battery_low_v": self.board.low_mv / 1000,
            "strap": self.strap.state if self.strap else None,
            "barometer": sampler.barometer_status(),
            "losses": sampler.losses,
            "up_qmg": sampler.pipeline.up_qmg,
        }
        if self.board.world_ms:
            status["world_ms"] = self.board.world_ms()
        return status

    def reconfigure(self, settings: dict) -> None:
        """Begins a run with new settings. If they are unusable, it raises and changes nothing."""
        old, sampler = self.settings, self.sampler
        if self._wiper:
            self._wiper.abandon()
        changed = [key for key in settings if settings[key] != old[key]]
        estimator = self._estimator  # it remembers the last minutes, so keep it if it still fits
        if not estimator or any(key in changed for key in _ENERGY_KEYS):
            estimator = _estimator(settings)
        if estimator:
            estimator.check_epoch_length(settings["epoch_s"])
        is_new_wear = any(key in changed for key in ("wearer", "name", "wear", "up_qmg"))
        pipeline = sampler.pipeline
        if is_new_wear or "calibration" in changed:
            up_qmg = settings["up_qmg"] if is_new_wear else pipeline.up_qmg
            pipeline = sampler.new_pipeline(up_qmg, settings["calibration"])
        if "pins" in changed:
            self.board.wire(settings["pins"])
        try:
            save_settings(self.log.folder, settings)
        except (OSError, ValueError):
            self.board.wire(old["pins"])
            raise
        self._end_epoch()
        self.settings, self._estimator, self.fault = settings, estimator, None
        sampler.pipeline = pipeline
        self._begin_run()
        if is_new_wear:
            self._upright.forget()
        if "strap" in changed or not self.strap:
            gc.collect()  # frees the old pipeline, to make room for the radio's code
            self._open_strap()
        if "pins" in changed:
            sampler.lose()
        self._pauses.places_span = "start_s" in changed or "stop_s" in changed
        self._follow_plan()
        self.wake_sensor()  # so that a missing sensor shows before the board is handed out

    def _use_sensor(self) -> None:
        """Begins a run with a pipeline for the sensor that was just found, or for no sensor."""
        self._end_epoch()
        up_qmg = self._upright.up_qmg or self.settings["up_qmg"]
        sampler = self.sampler
        try:
            sampler.pipeline = sampler.new_pipeline(up_qmg, self.settings["calibration"])
        except ValueError as error:  # a calibration stored without its sensor is unchecked
            self.fault = "%s: calibrate again" % error
            self.settings = dict(self.settings, calibration=None)
            sampler.pipeline = sampler.new_pipeline(up_qmg, None)
        self._begin_run()

    def _begin_run(self) -> None:
        board, sensor = self.board, self.sampler.sensor
        sensor_name = sensor.name if sensor else None
        self.log.begin(self.settings, board.unique_id(), board.name, sensor_name, REVISION)

    def place_span(self) -> None:
        """Makes the next clock mark the one that converts the start and stop to uptime."""
        self._pauses.places_span = True

    def clock_set(self, uptime_ms: int, utc_ms: int) -> None:
        """Takes a PC's time. After one short epoch at most, epochs line up with UTC minutes."""
        self.clock.minute_at_s = (uptime_ms - utc_ms + 500) // 1000 % 60
        self._pauses.clock_set(self.settings, uptime_ms, utc_ms)
        self._follow_plan()

    def _end_second(self) -> None:
        """The once-a-second work: the clock, LED, watchdog, end of an epoch, pauses and battery."""
        clock, sampler = self.clock, self.sampler
        clock.next_second()
        now_s, epoch_s = clock.uptime_s, self.settings["epoch_s"]
        healthy = sampler.running and self._estimator and not self.log.full
        self.board.led(0 if healthy or self.pause else now_s & 1)  # slow blink: needs attention
        self.board.tick(sampler.pipeline.features if sampler.running else None)
        # An epoch ends at its full length, or sooner at a boundary of UTC time.
        if now_s - self._epoch_began_s >= epoch_s or not (now_s - clock.minute_at_s) % epoch_s:
            self._end_epoch()
        if self.pause and sampler.enabled and not (sampler.tap or self.task):
            sampler.stop()
        if now_s >= self._change_s:
            self._follow_plan()
        if not now_s % battery.EVERY_S:
            self._battery.take(self.board.battery_mv(), self.board.low_mv)
            self._follow_plan()
            if not now_s % _UPRIGHT_EVERY_S and not self.pause:
                self._upright.keep(sampler.pipeline.up_qmg)

    def _end_epoch(self) -> None:
        """Ends the epoch now and, unless paused, logs it with its climb, pulse and energy."""
        began_s = self._epoch_began_s
        self._epoch_began_s = self.clock.uptime_s
        length_s = self._epoch_began_s - began_s
        if length_s:
            epoch = self.sampler.pipeline.take_epoch(length_s)
            if self.sampler.climb:
                self.sampler.climb.fill(epoch)
            if not self.pause:
                if self.strap:
                    epoch.hr_bpm = self.strap.take_bpm()
                if self._estimator:
                    self._estimator.apply(epoch)
                self.log.append(epoch, began_s)

    def _follow_plan(self) -> None:
        """Pauses or resumes, as the schedule and the battery say. The clock runs on either way."""
        pause, self._change_s = self._pauses.plan(self.settings)
        if pause != self.pause:
            self._change_pause(pause)
        if self._pauses.is_final(pause) and not self.settings["idle"]:
            self.settings = dict(self.settings, idle=True)  # so that it stays off after a restart
            try:
                save_settings(self.log.folder, self.settings)
            except OSError:
                pass  # the flash is full, so nothing could be recorded anyway

    def _change_pause(self, pause: "str | None") -> None:
        old_pause = self.pause
        if old_pause:
            self._end_epoch()
        else:
            self.close()
        self.pause = pause
        if not pause:
            self.sampler.enabled = True
            self._open_strap()
        event = pauses.event(old_pause, pause)
        if event:
            self.log.note(event, self.clock.uptime_s)

    def wake_sensor(self) -> None:
        """Switches the sensor on during a pause, until no `live` stream or self-test reads it."""
        if not self.sampler.enabled and not self._battery.is_low:
            self.sampler.enabled = True
            self.sampler.connect()

    def _open_strap(self) -> None:
        self._close_strap()
        if self.settings["strap"] and not self.pause:
            try:
                self._radio()
            except (OSError, ValueError) as error:
                self.fault = "no heart rate: %s" % error

    def _radio(self) -> "Any":
        """The Strap, with Bluetooth switched on first if necessary."""
        if not self.strap:
            self.strap = open_strap(self.settings["strap"], self.clock)
        return self.strap

    # These three commands are seldom used, so their code is imported on demand to spare the heap.
    def _live(self) -> dict:
        from belt.link import live

        return live.command(self)

    def _selftest(self) -> None:
        from belt.link import selftest

        selftest.command(self)

    def _wipe(self, start: bool = False) -> "int | None":
        from belt.link.wipe import Wipe

        self._wiper = self._wiper or Wipe(self)
        return self._wiper.command(start)

    def _straps(self, start: bool = False) -> "list | None":
        """Lists the heart-rate straps nearby, or returns None while the scan from `start` runs."""
        return self._radio().nearby(start)

    def _close_strap(self) -> None:
        strap, self.strap = self.strap, None
        if strap:
            strap.close()
