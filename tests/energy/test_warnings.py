"""Warnings about a wearer's body, and about a data frame given to the Python API."""

import logging
import tempfile

import numpy as np
import pandas as pd
import pytest

import joulebelt
from joulebelt.engine import cohort_replay, parallel
from joulebelt.notices import held_warnings
from joulebelt.sim.board import VirtualBoard
from joulebelt.units import warn_if_pounds

WOMAN = ("--sex", "f", "--age", 40, "--height", 165)
QUESTION = "is the mass 154 in pounds?"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Holds one person's epochs from two devices, so that there are two recordings."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"60,walking,0.25,P1,{device}\n" for device in "ab")
    (tmp_path / "epochs.csv").write_text("seconds,activity,mi_g,wearer,source\n" + rows)


@pytest.mark.slow
@pytest.mark.parametrize(("mass", "asks"), [("154", 1), ("154kg", 0), ("154lb", 0), ("105", 0)])
def test_estimate_asks_once_whether_a_very_high_bare_mass_is_pounds(cli, mass, asks):
    for _ in range(2):  # each command asks anew
        result = cli("estimate", "epochs.csv", *WOMAN, "--mass", mass, "--csv", "-")
        assert (result.status, result.err.count("in pounds?")) == (0, asks)
        assert result.err.count("BMI of 57; write 154lb") == asks


def test_replay_asks_once_for_several_traces(cli, monkeypatch):
    def in_this_process(jobs, workers):
        return ((key, parallel.attempt(job)) for key, job in jobs.items())

    monkeypatch.setattr(cohort_replay, "run_each", in_this_process)
    for name in ("a.csv", "b.csv"):
        bounce_g = 1 + 0.3 * np.sin(np.arange(1000) / 8)
        pd.DataFrame({"x": 0.0, "y": bounce_g, "z": 0.0}).to_csv(name, index=False)
    result = cli("replay", "a.csv", "b.csv", "--rate", 100, *WOMAN, "--mass", 154, "--csv", "-")
    assert (result.status, result.err.count(QUESTION)) == (0, 1)


def test_configure_asks_when_the_mass_is_typed_and_not_afterwards(cli):
    with VirtualBoard() as board:
        typed = cli("configure", "--port", board.port, *WOMAN, "--mass", 154)
        later = cli("configure", "--port", board.port, "--age", 41)
    assert (typed.status, typed.err.count(QUESTION)) == (0, 1)
    assert (later.status, later.err.count(QUESTION)) == (0, 0)


def test_a_wearer_unlike_those_studied_is_told_how_and_what_follows(joules, caplog):
    joules("van-hees", activity="walking", mi_g=0.3)
    assert caplog.messages == [
        "the wearer (male, age 30 years) is unlike the people that the energy model 'van-hees' was "
        "made for (women only, 20-26 years): energy is still estimated, but may be less accurate"
    ]


def test_messages_about_a_data_frame_name_no_temporary_file(caplog):
    times = [f"2026-05-31 08:0{minute}:00" for minute in (0, 1, 1, 2, 3)]
    joulebelt.daily(pd.DataFrame({"time": times, "counts_v": 100}), timezone="UTC")
    assert "the data frame (as CSV): line 4 repeats" in caplog.text
    with pytest.raises(joulebelt.InputError, match=r"^the data frame") as raised:
        joulebelt.daily(pd.DataFrame({"colour": ["red", "blue"]}))
    assert tempfile.gettempdir() not in " ".join([*caplog.messages, str(raised.value)])


def test_each_job_of_the_desk_is_asked_about_pounds_again(monkeypatch):
    monkeypatch.setattr(logging.getLogger("joulebelt"), "handlers", [logging.StreamHandler()])
    for _ in range(2):
        with held_warnings() as warnings:
            warn_if_pounds("154", 165)
        assert QUESTION in warnings[0]
