"""Connecting to a strap, losing it and listing straps, on a simulated radio."""

import sys

import pytest

from belt.heart.radio import open_strap
from joulebelt.device.straps import parse_strap
from joulebelt.errors import InputError

OURS = "c0:ff:ee:00:00:01"
NEIGHBOUR = {"address": "c0:ff:ee:00:00:02", "name": "Other", "rssi": -30, "bpm": [[0, 150]]}


def ours(*bpm, **more):
    return {"address": OURS, "name": "Ours", "bpm": bpm, **more}


@pytest.mark.parametrize("public", [False, True])
def test_connects_to_either_type_of_address(room, public):
    here = room(OURS, NEIGHBOUR, ours([0, 72], public=public))
    here.run(10)
    assert (here.run(60), here.strap.state) == (72, "connected")


def test_never_takes_a_neighbours_and_spares_the_battery_meanwhile(room):
    here = room(OURS, NEIGHBOUR)
    assert (here.run(900), here.strap.state) == (0, "searching")
    assert not here.radio.straps[0].is_taken
    assert here.busy_ms < 900_000 / 4


@pytest.mark.parametrize("away_s", [1, 5, 40, 600])
def test_reconnects_by_itself(room, away_s):
    here = room(OURS, NEIGHBOUR, ours([0, 72], [30, None], [30 + away_s, 90]))
    assert here.run(30) == 72
    here.run(away_s + 20)
    assert here.run(10) == 90


def test_a_strap_that_leaves_at_any_point_of_connecting_is_found_again(room):
    for quarter in range(1, 12):
        here = room(OURS, ours([0, 72], [quarter / 4, None], [10, 90]))
        here.run(30)
        assert here.run(10) == 90


def test_without_skin_contact_the_stale_rate_is_discarded(room):
    here = room(OURS, ours([0, 72], [10, 0], [70, 80]))
    here.run(10)
    assert (here.run(59), here.strap.state) == (0, "no contact")
    assert here.run(10) == 80


@pytest.mark.parametrize("after_s", [0.25, 0.75, 1.5, 10])
def test_listing_shows_our_own_strap_too_and_then_returns_to_it(room, after_s):
    here = room(OURS, NEIGHBOUR, ours([0, 72]))
    here.run(after_s)
    assert here.strap.nearby(start=True) is None
    here.run(3)
    assert here.strap.nearby(start=True) is None  # a repeated request
    here.run(6)
    assert sorted(here.strap.nearby()) == [
        [OURS, "Ours", -60],
        [NEIGHBOUR["address"], "Other", -30],
    ]
    assert here.run(20) == 72


def test_a_radio_opened_only_for_a_list_is_given_up(room):
    here = room(None, NEIGHBOUR)
    here.strap.nearby(start=True)
    here.run(10)
    assert here.wanted
    assert len(here.strap.nearby()) == 1
    here.run(30)
    assert not here.wanted


def test_what_is_missing_is_named(monkeypatch, clock):
    with pytest.raises(OSError, match="no Bluetooth"):
        open_strap(OURS, clock)
    monkeypatch.setitem(sys.modules, "bluetooth", object())
    with pytest.raises(OSError, match="mip install aioble"):
        open_strap(OURS, clock)


def test_addresses_as_people_write_them():
    for text in (OURS, " C0-FF-EE-00-00-01", "C0FFEE000001"):
        assert parse_strap(text) == OURS
    assert parse_strap("None") is None
    for text in ("", "Polar H10", OURS[:-1], OURS + ":02"):
        with pytest.raises(InputError, match="--list-straps"):
            parse_strap(text)


def test_a_strap_that_stays_away_does_not_fill_the_heap(room):
    r = room(OURS, {"address": OURS, "bpm": [[3 * 3600, 80]]})
    r.run(3 * 3600)
    assert r.radio.leaked_bytes < 4096
    assert r.run(60) == 80
