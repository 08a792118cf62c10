import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from joulebelt.errors import InputError
from joulebelt.readers.traces import read_trace

TIME_S = np.arange(1200) / 100


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read_timed(time_s, xyz_g):
        path = tmp_path_factory.getbasetemp() / "timed.csv"
        np.savetxt(path, np.column_stack([time_s, xyz_g]), "%.6f", ",", header="time (s),x,y,z")
        return read_trace(path)

    return read_timed


def tone(time_s, hz):
    return np.column_stack([0.5 * np.sin(2 * np.pi * hz * time_s), 0 * time_s, 0 * time_s + 1])


@pytest.mark.slow
@given(seed=st.integers(0, 999), jitter_s=st.sampled_from([0.0005, 0.002, 0.004, 0.008]))
def test_jitter_leaves_the_samples_untouched(read, on_grid, walk_g, seed, jitter_s):
    trace = read(TIME_S + np.random.default_rng(seed).uniform(-jitter_s, jitter_s, 1200), walk_g)
    assert trace.rate_hz == 100
    assert_array_equal(on_grid(trace), walk_g)


def test_stamps_shared_by_a_radio_packet_leave_them_untouched(read, on_grid, walk_g):
    trace = read(np.repeat(TIME_S[19::20], 20), walk_g)
    assert trace.rate_hz == 100
    assert_array_equal(on_grid(trace), walk_g)


@pytest.mark.parametrize(
    "rows", [np.repeat(np.arange(1200), 2), np.r_[:700, 500:1200], np.r_[:300, 299:900, 899:1200]]
)
def test_repeats_are_dropped(rows, read, on_grid, walk_g, caplog):
    assert_array_equal(on_grid(read(TIME_S[rows], walk_g[rows])), walk_g)
    assert f"dropped {len(rows) - 1200:,} samples" in caplog.text


def test_holes_stay_holes(read, on_grid, walk_g):
    expected = walk_g.copy()
    expected[300:320] = expected[500:900] = expected[1000] = np.nan
    rows = np.r_[:300, 320:500, 900:1200]
    assert_array_equal(on_grid(read(TIME_S[rows], expected[rows])), expected)


def test_single_lost_samples_are_bridged_but_not_silently(read, on_grid, caplog):
    rows = np.flatnonzero(np.arange(1200) % 50 != 25)
    trace = read(TIME_S[rows], tone(TIME_S[rows], 2))
    assert trace.rate_hz == 100
    assert_allclose(on_grid(trace), tone(TIME_S, 2), atol=0.005)
    assert "interpolated 24 samples" in caplog.text


@pytest.mark.parametrize("rates_hz", [(50, 52), (100, 50), (50, 100), (47, 61)])
def test_a_changing_rate_keeps_the_time_and_the_top_of_the_band(rates_hz, read, on_grid):
    time_s = np.concatenate([30 * n + np.arange(30 * hz) / hz for n, hz in enumerate(rates_hz)])
    trace = read(time_s, tone(time_s, 10))
    x = on_grid(trace)[:, 0]
    assert len(x) / trace.rate_hz == pytest.approx(60, abs=0.1)
    for half in np.array_split(x, 2):
        assert half.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.01)
        assert np.sum(np.diff(half > 0.01)) == pytest.approx(2 * 10 * 30, rel=0.01)


def test_one_wild_stamp_costs_one_sample(read, on_grid, walk_g):
    time_s = TIME_S.copy()
    time_s[[400, 800]] = 5000, -5000
    kept = np.r_[:400, 401:800, 801:1200]
    assert_array_equal(on_grid(read(time_s, walk_g))[kept], walk_g[kept])


@pytest.mark.parametrize("first_s", [0, 1.8e9])
def test_a_wild_first_stamp_does_not_date_the_trace(first_s, read, on_grid, walk_g):
    trace = read(np.r_[first_s, 1.7e9 + TIME_S[:-1]], walk_g)
    assert trace.start.timestamp() == 1.7e9
    assert_array_equal(on_grid(trace), walk_g[1:])


@pytest.mark.parametrize(
    ("time_s", "message"),
    [
        (np.r_[TIME_S[:600] + 500, TIME_S[:600]], "time goes back"),
        (np.r_[TIME_S[:600], TIME_S[:600] + 2e7], "more than 120 days"),
        (TIME_S[::-1], "sort the rows"),
    ],
)
def test_a_clock_that_cannot_be_followed_is_refused(time_s, message, read, walk_g):
    with pytest.raises(InputError, match=message):
        list(read(time_s, walk_g).blocks())
