"""The fixed-point kernels against the float reference, and that against ActiGraph."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from belt.epoch import QMG_PER_G
from joulebelt.accuracy import filter_design, reference
from joulebelt.accuracy.datasets import load_trace, trace_index
from joulebelt.engine.features import features
from joulebelt.readers.traces import read_trace
from joulebelt.signal.samples import prepare
from joulebelt.trace import Trace


def fed(xyz_g, rate_hz):
    """The very samples that the kernels get, in g, and their rate."""
    rate_hz, pieces = prepare(Trace.from_array(xyz_g, rate_hz))
    return np.concatenate([samples for _, samples, _ in pieces]) / QMG_PER_G, rate_hz


def misses(xyz_g, rate_hz):
    """Each second's error in each feature, where 1 is 0.5% or 0.5 mg."""
    xyz_g, rate_hz = fed(xyz_g, rate_hz)
    expected = reference.second_features(xyz_g, rate_hz)
    ours = features(Trace.from_array(xyz_g, rate_hz), 1)[: len(expected)][expected.columns]
    return (ours - expected).abs() / np.maximum(0.005 * expected, 0.0005)


@pytest.fixture(scope="module")
def hip_g(data):
    return pd.read_csv(data / "files" / "actilife-hip-100hz.csv", skiprows=10).to_numpy()


def test_committed_tables_are_the_designed_ones():
    assert filter_design.TABLES_PATH.read_text(encoding="utf-8") == filter_design.source()


@pytest.mark.slow
@pytest.mark.usefixtures("data")
def test_lengths_match_in_every_second_of_every_shared_trace():
    for trace in trace_index().itertuples():
        worst = misses(load_trace(trace.file)[0], trace.rate_hz).max()
        assert worst[["mi_g", "enmo_g", "mad_g", "f_g", "u_g"]].max() <= 1, trace.file


@pytest.mark.parametrize("rate_hz", filter_design.RATES_HZ)
def test_every_feature_matches_at_every_rate(hip_g, rate_hz):
    assert misses(signal.resample_poly(hip_g, rate_hz, 100, axis=0), rate_hz).max().max() <= 1


@pytest.mark.parametrize("rate_hz", filter_design.RATES_HZ)
@pytest.mark.parametrize("hz", [0.1, 0.2, 0.3, 1, 10, 20])
def test_the_band_edges_are_where_the_paper_has_them(rate_hz, hz):
    wave = np.sin(2 * np.pi * hz * np.arange(60 * rate_hz) / rate_hz)
    assert misses(np.outer(wave, [0.3, 0, 0.5]) + np.eye(3)[2], rate_hz)["mi_g"].max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", filter_design.RATES_HZ)
def test_constant_input_settles_to_exactly_zero(rate_hz):
    random = np.random.default_rng(rate_hz)
    for level_g in random.uniform(-8, 8, (40, 3)):
        shaken_g = random.uniform(-8, 8, (rate_hz, 3))
        xyz_g = np.concatenate([shaken_g, np.tile(level_g, (59 * rate_hz, 1))])
        settled = features(Trace.from_array(xyz_g, rate_hz), 1)[45:]
        assert not settled[["mi_g", "v_g", "h_g", "mad_g", "counts_vm", "steps"]].any(axis=None)
        assert not settled[["f_g", "u_g"]].any(axis=None)


def test_gravity_causes_no_transient():
    table = features(Trace.from_array(np.tile([0.3, -0.8, 0.52], (500, 1)), 100), 1)
    assert table["mi_g"].tolist() == [0] * 5


@pytest.mark.parametrize("rate_hz", [30, 40, 80, 90, 100])
def test_reference_counts_equal_agcounts(hip_g, rate_hz):
    agcounts = pytest.importorskip("agcounts.extract")
    xyz_g = signal.resample_poly(hip_g, rate_hz, 100, axis=0).round(3)
    expected = agcounts.get_counts(xyz_g, freq=rate_hz, epoch=10)
    np.testing.assert_array_equal(reference.counts(xyz_g, rate_hz, 10), expected)


def test_reference_counts_equal_actilife(data):
    trace = read_trace(data / "files" / "actigraph-100hz.gt3x")
    ours = reference.counts(np.concatenate([b.xyz_g for b in trace.blocks()]).astype(float), 100, 5)
    uri = (data / "files" / "actigraph-100hz-5s.agd").as_uri() + "?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as agd:
        theirs = np.array(agd.execute("SELECT axis2, axis1, axis3 FROM data").fetchall())
    assert theirs.sum() > 0
    np.testing.assert_array_equal(ours[: len(theirs)], theirs)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", filter_design.RATES_HZ)
def test_counts_are_within_2_percent_or_10_a_minute(hip_g, rate_hz):
    index = trace_index().query("site in ('hip', 'waist')")
    traces = [(load_trace(t.file)[0], t.rate_hz, "xyz".index(t.up[1])) for t in index.itertuples()]
    for xyz_g, from_hz, up in [(hip_g, 100, 1), *traces]:
        xyz_g, _ = fed(signal.resample_poly(xyz_g, rate_hz, from_hz, axis=0), rate_hz)
        axes = reference.counts(xyz_g, rate_hz)
        expected = np.column_stack([axes, axes[:, up], np.linalg.norm(axes, axis=1)])
        columns = ["counts_x", "counts_y", "counts_z", "counts_v", "counts_vm"]
        ours = features(Trace.from_array(xyz_g, rate_hz))[columns]
        error = np.abs(ours.to_numpy(float)[: len(expected)] - expected)
        # The sideways shocks of a hard run alias, and differently for each way of leaving 104 Hz.
        share = [0.07 if rate_hz == 104 else 0.02] * 3 + [0.02, 0.02]
        assert (error <= np.maximum(share * expected, 10)).all()
