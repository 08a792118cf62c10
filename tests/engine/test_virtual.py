"""Replaying a trace on the virtual board."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from joulebelt.accuracy.datasets import load_trace, trace_index
from joulebelt.energy.estimate import estimate
from joulebelt.engine import virtual
from joulebelt.engine.features import features, find_up
from joulebelt.errors import InputError
from joulebelt.trace import Block, Trace


@pytest.fixture(scope="module")
def run_g(data):
    file = next(name for name in trace_index()["file"] if name.startswith("adept"))
    return load_trace(file)[0][:20_000]


def assert_engines_agree(trace, wearer, epoch_s, **model):
    expected = estimate(features(trace, epoch_s), wearer, **model)
    on_board = virtual.replay_on_board(trace, wearer, model, epoch_s, find_up(trace))
    pd.testing.assert_frame_equal(on_board, expected, check_exact=True)
    return on_board


@pytest.mark.parametrize(
    ("rate_hz", "samples", "epoch_s"),
    [(100, 12_049, 60), (100, 12_050, 60), (80, 9_000, 10), (104, 9_000, 1), (50, 7_000, 30)],
)
def test_engines_agree_to_the_bit(run_g, man, rate_hz, samples, epoch_s):
    start = datetime(2020, 1, 2, 3, 4, 5, 600_000, UTC)
    assert_engines_agree(Trace.from_array(run_g[:samples], rate_hz, start=start), man, epoch_s)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", [80, 100, 104])
@pytest.mark.parametrize("epoch_s", [1, 10])
def test_engines_agree_across_holes_idle_sleep_and_clipping(run_g, man, rate_hz, epoch_s):
    random = np.random.default_rng(rate_hz)
    edges = random.choice(np.arange(3, 120) * rate_hz, 20, replace=False)
    edges = np.sort(edges + random.choice([0, 0, -1, 1, 30], 20))
    edges = np.r_[0, 137, 138, edges, 125 * rate_hz]  # the first hole is of one sample
    blocks = [
        Block(first / rate_hz, run_g[first:end].clip(-2, 2), idle=number == 4)
        for number, (first, end) in enumerate(edges.reshape(-1, 2))
    ]
    trace = Trace("holes", rate_hz, lambda: iter(blocks), range_g=2)
    flags = ";".join(assert_engines_agree(trace, man, epoch_s, model="chen-nonlinear")["flags"])
    assert {"gap", "idle_sleep", "clipped"} <= set(flags.split(";"))


@pytest.mark.slow
def test_trace_longer_than_the_flash_is_replayed_whole(run_g, man, monkeypatch):
    board = virtual.VirtualBoard
    monkeypatch.setattr(virtual, "VirtualBoard", lambda *a, **k: board(*a, flash_kib=64, **k))
    monkeypatch.setattr(virtual, "_EPOCHS_PER_SYNC", 601)
    trace = Trace.from_array(np.tile(run_g, (20, 1)), 100)
    assert len(assert_engines_agree(trace, man, 1)) == 4000


def test_trace_under_a_second_is_refused(man):
    with pytest.raises(InputError, match="less than a second"):
        virtual.replay_on_board(Trace.from_array(np.ones((20, 3)), 100), man, {})
