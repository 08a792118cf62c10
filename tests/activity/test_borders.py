"""Every border in docs/classes.md, from just inside it and just outside."""

import math
from array import array

import pytest

from belt.activity import posture, steps
from belt.activity.classes import classify
from belt.activity.network import GAIT_ODDS, RIDE_ODDS, VEHICLE_ODDS
from belt.activity.tracker import new_tracker
from belt.epoch import ACTIVITIES

NAMES = (*ACTIVITIES, "cycling", "vehicle")
NO_STEPS = (0, 0, 0, 0)
WALK = {"mad_mg": 100, "gait": (2, 4, 8, 110), "gait_odds": 5}
PEDAL = {"mad_mg": 100, "ride_odds": 9}
JOG = {"mad_mg": 400, "gait": (3, 4, 8, 150), "gait_odds": 5}
TURNED = WALK | {"degrees": 90, "gait_odds": 2}
SHAKEN = {"mad_mg": 10, "vehicle_odds": 9}


def leaning(degrees):
    angle = math.radians(degrees)
    return 0, round(4096 * math.cos(angle)), round(4096 * math.sin(angle))


class Wearer:
    def __init__(self, up_qmg=(0, 4000, 0)):
        self.tracker = new_tracker(100, up_qmg)

    def does(
        self,
        seconds=1,
        degrees=0,
        mad_mg=0,
        mi_mg=None,
        gait=NO_STEPS,
        gait_odds=-2,
        ride_odds=-2,
        vehicle_odds=-2,
    ):
        """The class of the last of some seconds that are alike. Odds are natural logarithms."""
        state, pose = self.tracker.classes, self.tracker.pose
        mad_qmg, mi_qmg = round(4 * mad_mg), round(4 * (3 * mad_mg if mi_mg is None else mi_mg))
        for _ in range(seconds):
            state[GAIT_ODDS], state[RIDE_ODDS] = round(16 * gait_odds), round(16 * ride_odds)
            state[VEHICLE_ODDS] = round(16 * vehicle_odds)
            activity = classify(state, pose, leaning(degrees), mi_qmg, mad_qmg, gait)
        return NAMES[activity]

    def moves(self, metres, seconds=2, mad_mg=50):
        """From rest to rest: speeding up in the first second, and slowing in the last."""
        push_qmg = round(metres / (seconds - 1) / 9.81 * 4000)
        pushes = [push_qmg, *[0] * (seconds - 2), -push_qmg]
        posture.follow_height(self.tracker.pose, 4000, 0, 0)
        for push in pushes:
            posture.follow_height(self.tracker.pose, 4000 + push, 0, round(4 * mad_mg))
        posture.follow_height(self.tracker.pose, 4000, 0, 0)

    @property
    def up_degrees(self):
        return math.degrees(math.atan2(self.tracker.pose[2], self.tracker.pose[1]))


def test_lying_begins_at_the_published_angle():
    assert [Wearer().does(degrees=angle) for angle in (64.8, 65)] == ["sitting", "lying"]


@pytest.mark.parametrize(
    ("past", "border"),
    [
        (lambda wearer: None, 11.6),  # as published
        (lambda wearer: wearer.does(**WALK), 15),
        (lambda wearer: wearer.moves(0.15), 20),
        (lambda wearer: wearer.moves(0.147), 11.6),
        (lambda wearer: wearer.moves(-0.15), 5),
        (lambda wearer: wearer.moves(-0.147), 11.6),
        (lambda wearer: wearer.moves(-0.4, mad_mg=32), 5),
        (lambda wearer: wearer.moves(-0.4, mad_mg=31.75), 11.6),
        (lambda wearer: wearer.moves(-0.4, seconds=6), 5),
        (lambda wearer: wearer.moves(-0.4, seconds=7), 11.6),
        (lambda wearer: wearer.does(5, degrees=15.2), 5),
        (lambda wearer: wearer.does(4, degrees=90) and wearer.does(), 11.6),
        (lambda wearer: wearer.does(60, degrees=14.8), 11.6),
        (lambda wearer: wearer.does(5, degrees=30) and wearer.does(gait_odds=1), 11.6),
        (lambda wearer: wearer.does(5, degrees=90) and wearer.does(4, **WALK), 5),
        (lambda wearer: wearer.does(5, degrees=90) and wearer.does(5, **WALK), 15),
    ],
)
def test_where_standing_ends_follows_what_came_before(past, border):
    for degrees, expected in ((border - 0.2, "standing"), (border + 0.2, "sitting")):
        wearer = Wearer()
        past(wearer)
        assert wearer.does(10, degrees) == expected


@pytest.mark.parametrize(
    ("second", "name", "inside", "outside", "classes"),
    [
        ({"gait": (3, 4, 8, 130), "gait_odds": 5}, "mad_mg", 600, 599.75, "running walking"),
        (JOG, "mad_mg", 375, 374.75, "running walking"),
        (JOG, "gait", (3, 4, 8, 148), (3, 4, 8, 147), "running walking"),
        (JOG, "gait", (3, 4, 8, 148), (3, 4, 7, 148), "running walking"),
        (
            {"mad_mg": 600, "gait_odds": 5},
            "gait",
            (2, 4, 8, 130),
            (2, 4, 8, 129),
            "running walking",
        ),
        (WALK, "mad_mg", 650, 649.75, "other walking"),
        ({}, "mad_mg", 150, 149.75, "other standing"),
        ({"seconds": 5}, "mad_mg", 16, 15.75, "other standing"),
        ({"seconds": 5, "mad_mg": 20}, "mi_mg", 40, 39.75, "other standing"),
        ({"mad_mg": 20}, "seconds", 5, 4, "other standing"),
        ({"mad_mg": 20}, "gait_odds", 1 / 16, 0, "walking standing"),
        (WALK, "gait_odds", -31 / 16, -2, "walking standing"),
        (WALK | {"gait_odds": -9}, "mi_mg", 150, 150.25, "walking standing"),
        (TURNED, "mad_mg", 50, 49.75, "walking lying"),
        (TURNED, "gait", (2, 4, 2, 110), (2, 4, 1, 110), "walking lying"),
        (TURNED | {"gait": (2, 4, 0, 110)}, "gait_odds", 3, 3 - 1 / 16, "walking lying"),
        (SHAKEN, "seconds", 8, 7, "vehicle standing"),
        (SHAKEN | {"seconds": 8}, "vehicle_odds", 2, 2 - 1 / 16, "vehicle standing"),
        (PEDAL | {"seconds": 4}, "mi_mg", 70, 69.75, "cycling standing"),
        (PEDAL, "seconds", 4, 3, "cycling standing"),
        (PEDAL | {"seconds": 4}, "ride_odds", 4.5, 4.5 - 1 / 16, "cycling standing"),
        (PEDAL | {"seconds": 192}, "ride_odds", 1.5 + 1 / 16, 1.5, "cycling other"),
        (PEDAL | {"ride_odds": 1.5 + 1 / 16}, "seconds", 192, 191, "cycling other"),
    ],
)
def test_a_border_between_classes(second, name, inside, outside, classes):
    found = [Wearer().does(**second | {name: value}) for value in (inside, outside)]
    assert found == classes.split()


@pytest.mark.parametrize(
    ("then", "lasts_s"), [({"vehicle_odds": -1 / 4}, 96), ({"vehicle_odds": -9}, 6)]
)
def test_how_long_a_journey_outlasts_its_evidence(then, lasts_s):
    wearer = Wearer()
    wearer.does(60, **SHAKEN)
    assert [wearer.does(lasts_s - 1, **then), wearer.does(**then)] == ["vehicle", "standing"]


def test_sure_steps_count_during_a_journey_and_end_it():
    wearer = Wearer()
    wearer.does(60, **SHAKEN)
    assert [wearer.does(**WALK), wearer.does(**WALK), wearer.does()] == [
        "walking",
        "walking",
        "standing",
    ]


def test_a_run_ends_at_less_than_it_began():
    wearer = Wearer()
    found = [
        wearer.does(mad_mg=mad, gait=(3, 4, 8, 140), gait_odds=5) for mad in (600, 450, 449.75)
    ]
    assert found == ["running", "running", "walking"]


@pytest.mark.parametrize(
    ("then", "lasts_s"),
    [
        (WALK | {"ride_odds": -9}, 6),
        (WALK | {"ride_odds": -1 / 16}, 384),
        (WALK | {"ride_odds": -9, "mad_mg": 150, "degrees": 11.8}, 192),  # out of the saddle
        (WALK | {"ride_odds": -9, "mad_mg": 150, "degrees": 11.4}, 6),
        (WALK | {"ride_odds": -9, "mad_mg": 600, "degrees": 20, "gait": (3, 4, 8, 160)}, 6),
    ],
)
def test_how_long_a_ride_outlasts_its_evidence(then, lasts_s):
    wearer = Wearer()
    wearer.does(60, **PEDAL)
    assert wearer.does(lasts_s - 1, **then) == "cycling"
    assert wearer.does(**then) in ("walking", "running")


def test_a_ride_gains_and_loses_at_most_so_much_a_second():
    def after(*odds):
        wearer = Wearer()
        return [wearer.does(mad_mg=100, ride_odds=each) for each in odds][-1]

    assert after(9, 9, 9, 4.5 - 1 / 16) != "cycling"
    assert after(9, 9, 9, 9, -9, -4, -4 + 1 / 16) == "cycling"


def test_a_stop_in_a_ride_is_a_posture():
    wearer = Wearer()
    wearer.does(60, **PEDAL)
    assert [wearer.does(), wearer.does(mad_mg=100, ride_odds=0)] == ["standing", "cycling"]


@pytest.mark.parametrize(
    ("degrees", "seconds", "moved"), [(29.8, 1, True), (30.2, 19, False), (30.2, 20, True)]
)
def test_walking_at_a_new_angle_is_believed_only_when_it_lasts(degrees, seconds, moved):
    wearer = Wearer()
    wearer.does(seconds, degrees, **WALK)
    assert (wearer.up_degrees > 1) == moved


def test_upright_follows_the_last_minute_of_walking():
    wearer = Wearer()
    wearer.does(57, **WALK)  # the hint counts for 3 s
    assert wearer.tracker.pose[posture.TAUGHT_S] == 60
    wearer.does(3, 10, **WALK)
    assert wearer.up_degrees == 0
    wearer.does(57, 10, **WALK)
    assert wearer.up_degrees == pytest.approx(10 * (1 - (60 / 64) ** 15), abs=0.03)


def test_what_may_be_pedalling_does_not_teach_upright():
    wearer = Wearer(None)
    wearer.does(60, 20, **WALK, ride_odds=1 / 16)
    assert not posture.knows_up(wearer.tracker.pose)


def counted(peaks_mg, apart_s):
    """The steps found in a row of peaks, each followed by a trough."""
    signal = array("i")
    for peak_mg in peaks_mg:
        signal.extend([round(4 * peak_mg), -4000] + [0] * (round(100 * apart_s) - 2))
    return steps.gait(signal, len(signal), steps.new_steps(100))[0]


@pytest.mark.parametrize(
    ("peaks_mg", "apart_s", "expected"),
    [
        ([0, 80, 80, 80, 80], 0.5, 4),
        ([0, 80, 80, 80], 0.5, 0),
        ([0, *[79.75] * 9], 0.5, 0),
        ([0, *[79.75] * 12, 80], 0.5, 8),
        ([0, 25.25, 80, 80, 80], 0.5, 4),
        ([0, 25, 80, 80, 80], 0.5, 0),
        ([0, *[80] * 6], 1.5, 6),
        ([0, *[80] * 6], 1.51, 0),
        ([0, *[80] * 8], 0.21, 8),
        ([0, *[80] * 8], 0.2, 4),
        ([0, 900, 900, 900, 900, 215], 0.5, 5),  # a third of an envelope that has sunk by a third
        ([0, 900, 900, 900, 900, 205], 0.5, 4),
    ],
)
def test_what_counts_as_steps(peaks_mg, apart_s, expected):
    assert counted(peaks_mg, apart_s) == expected
