"""The firmware's entry point: runs the recorder until Ctrl-C, and restarts it after an error."""

import gc
import io
import os
import sys

from belt import standby
from belt.board import Board, time
from belt.clock import Clock
from belt.compat import const
from belt.recorder import Recorder
from belt.store.log import Log

_FAILURES_BEFORE_RESET = const(6)
_HEALTHY_S = const(600)  # a recorder that ran this long clears the count of failures


def main() -> None:
    board = Board()
    clock = Clock(time)
    log = Log(os.getcwd().rstrip("/"), standby.resume(clock))
    recorder = fault = None
    failures = 0
    try:
        # Starting again in place keeps the uptime, and so the dates. A reset is the last resort.
        while failures < _FAILURES_BEFORE_RESET:
            began_s = clock.uptime_s
            try:
                recorder = Recorder(board, clock, log)
                recorder.fault = fault or recorder.fault
                gc.collect()
                recorder.run()
            except Exception as error:  # noqa: BLE001  no bug may end a participant's week
                fault = "restarted after %r%s" % (error, _error_location(error))
                _report(error)
            _close(recorder)
            recorder = None
            failures = failures + 1 if clock.uptime_s - began_s < _HEALTHY_S else 1
            _back_off(board, clock, (1 << failures - 1) - 1)  # 0, 1, 3, 7, 15, 31 s
    except KeyboardInterrupt:
        board.release()
        _close(recorder)
        if log.about:
            log.note("stopped", clock.uptime_s)
        log.stop(clock.uptime_ms(), clock.ticks_ms())
        standby.stopped(clock, log.place())
        print("joulebelt has stopped recording. Unplugging or 'joulebelt sync' starts it again.")
    else:
        board.reset()


def _error_location(error: Exception) -> str:
    """Where an exception was raised, as " in FILE, line N". MicroPython gives it only as text."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    frames = [line for line in text.getvalue().split("\n") if line.startswith("  File ")]
    if not frames:
        return ""
    _, path, rest = frames[-1].split('"', 2)
    return " in %s,%s" % (path[max(path.rfind("belt/"), 0) :], rest.split(",")[1])


def _report(error: Exception) -> None:
    sys.print_exception(error)  # type: ignore[attr-defined]


def _close(recorder: "Recorder | None") -> None:
    try:
        if recorder:
            recorder.close()
    except Exception as error:  # noqa: BLE001  the fault that ended the loop may recur here
        _report(error)


def _back_off(board: Board, clock: Clock, seconds: int) -> None:
    """Waits before a restart, so that a repeating fault wears out neither flash nor battery."""
    gc.collect()
    for _ in range(seconds):
        while clock.now_ms() < 1000:
            time.sleep_ms(50)
        clock.next_second()
        board.tick()
