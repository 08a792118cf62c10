"""Generates a synthetic day of samples at the waist, for the demo and for tests.

The day follows a timetable, and each kind of movement is a looped minute of sine waves and noise.
It is no evidence of accuracy.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from joulebelt.trace import Block, Trace
from joulebelt.units import DAY_S, parse_zone

UP_QMG = (0, 4000, 0)  # what the sensor reads when the synthetic wearer is upright
_BLOCK_S = 600
_LOOP_S = 60  # each kind of movement is a loop of this length


@dataclass(frozen=True)
class _Motion:
    tilt_deg: float  # backwards from upright
    jitter_g: float  # irregular movement, RMS on each axis
    steps_per_min: int = 0  # or strokes of a pedal
    bounce_g: float = 0.0  # the amplitude of the vertical movement at each step
    sway_deg: float = 0.0  # slow bending and turning, RMS
    road_g: float = 0.0  # vertical shaking through a saddle, RMS


_MOTIONS = {
    "table": _Motion(90, 0.0),
    "sleeping": _Motion(85, 0.0042),
    "turning": _Motion(85, 0.05, sway_deg=10),
    "sitting": _Motion(25, 0.0055, sway_deg=0.25),
    "fidgeting": _Motion(25, 0.018, sway_deg=1.5),
    "standing": _Motion(2, 0.009, sway_deg=1),
    "reaching": _Motion(2, 0.035, sway_deg=5),
    "strolling": _Motion(0, 0.03, 92, 0.17),
    "walking": _Motion(0, 0.05, 118, 0.47),
    "running": _Motion(-6, 0.08, 164, 1.1),
    "washing up": _Motion(-3, 0.018, sway_deg=2.5),
    "vacuuming": _Motion(-8, 0.05, sway_deg=7),
    "cycling": _Motion(-16, 0.035, 150, 0.07, road_g=0.12),
}

# For each entry of the timetable, the motions that it cycles through and their mean seconds.
_MIXES = {
    "bed": (("sleeping", 1500), ("turning", 8)),
    "desk": (("sitting", 150), ("fidgeting", 12)) * 9 + (("standing", 40), ("strolling", 35)),
    "sofa": (("sitting", 300), ("fidgeting", 12)),
    "chores": (("standing", 45), ("strolling", 14), ("standing", 25), ("reaching", 12)),
    "housework": (("washing up", 240), ("strolling", 12), ("vacuuming", 180), ("standing", 30)),
    "ride": (("cycling", 500), ("standing", 25)),
    "walk": (("walking", 280), ("standing", 20)),
    "run": (("running", 700), ("walking", 50)),
    "off": (("table", DAY_S),),
}
_TIMETABLE = (  # each time of day, and the entry of _MIXES that begins then
    *(("00:00", "bed"), ("06:45", "chores"), ("07:20", "sofa"), ("07:45", "walk")),
    *(("08:10", "desk"), ("12:10", "walk"), ("12:25", "sofa"), ("13:00", "desk")),
    *(("17:00", "ride"), ("17:25", "chores"), ("17:45", "run"), ("18:15", "off")),
    *(("19:25", "housework"), ("20:05", "sofa"), ("22:30", "chores"), ("22:50", "bed")),
)


def _loop(motion: _Motion, rate_hz: int, random: np.random.Generator) -> np.ndarray:
    """A minute of samples in g that can be repeated: x is sideways, y up and z forwards."""
    count = _LOOP_S * rate_hz
    hz = np.fft.rfftfreq(count, 1 / rate_hz)
    spectrum = np.fft.rfft(random.normal(size=(count, 3)), axis=0)

    def noise(gain: np.ndarray) -> np.ndarray:
        """Noise on three axes with an RMS of 1, whose spectrum has this gain at each of `hz`."""
        shaped = np.fft.irfft(spectrum * gain[:, None], count, axis=0)
        return shaped / shaped.std()

    phase = 2 * np.pi * motion.steps_per_min / 60 * np.arange(count) / rate_hz
    bounce = np.sin(phase) - 0.25 * np.cos(2 * phase)
    gait = np.column_stack([0.35 * np.sin(phase / 2), bounce, 0.45 * np.cos(phase)])
    # People who are not walking move sideways more than up and down.
    jitter = motion.jitter_g * noise((hz > 0.2) / (1 + (hz / 4) ** 2)) * (1.15, 0.6, 1.15)
    road = motion.road_g * noise(1 / (1 + (hz - 3.5) ** 2)) * (0.4, 1, 0.4)
    sway_deg = motion.sway_deg * noise((hz > 0.05) & (hz < 0.35))
    side, tilt = np.radians(sway_deg[:, 0]), np.radians(motion.tilt_deg + sway_deg[:, 2])
    up = np.column_stack([np.sin(side), np.cos(side) * np.cos(tilt), np.cos(side) * np.sin(tilt)])
    return (up + jitter + road + motion.bounce_g * gait).astype(np.float32)


def bouts(seed: int = 0, days: int = 1) -> Iterator[tuple[int, int, str]]:
    """Each unbroken period of one motion: its start and end in seconds, and the motion's name."""
    random = np.random.default_rng(seed)
    starts_s = [int(clock[:2]) * 3600 + int(clock[3:]) * 60 for clock, _ in _TIMETABLE]
    now_s = 0
    for day in range(days):
        for (_, mix), end_s in zip(_TIMETABLE, [*starts_s[1:], DAY_S], strict=True):
            end_s += day * DAY_S
            while now_s < end_s:
                for motion, mean_s in _MIXES[mix]:
                    until_s = min(now_s + round(mean_s * random.uniform(0.4, 1.6)), end_s)
                    if until_s > now_s:
                        yield now_s, until_s, motion
                    now_s = until_s


def synthetic_day(
    seed: int = 0, days: int = 1, rate_hz: int = 100, start: datetime | None = None
) -> Trace:
    """An office day with a ride, a run and chores, from midnight: by default, yesterday's."""
    if start is None:
        today = datetime.now(parse_zone(None)).replace(hour=0, minute=0, second=0, microsecond=0)
        start = today - timedelta(days=days)

    def blocks() -> Iterator[Block]:
        random = np.random.default_rng(seed)
        loops = {name: _loop(motion, rate_hz, random) for name, motion in _MOTIONS.items()}
        for bout_start_s, bout_end_s, motion in bouts(seed, days):
            for start_s in range(bout_start_s, bout_end_s, _BLOCK_S):
                end_s = min(start_s + _BLOCK_S, bout_end_s)
                at = np.arange(start_s * rate_hz, end_s * rate_hz) % (_LOOP_S * rate_hz)
                yield Block(start_s, loops[motion].take(at, axis=0))

    return Trace("synthetic day", rate_hz, blocks, start)
