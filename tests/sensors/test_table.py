"""A sensor's own noise and steps must not pass for a wearer."""

import numpy as np
import pytest

from boards.virtual.chips import CHIPS
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.trace import Trace

ON_THREE_EDGES_G = [0.008, 0.008, 1.0]  # where a LIS3DH flips between two steps on every axis


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "gravity_g", "noise_mg"),
    [
        *[(name, [0.1, -0.2, 0.975], None) for name in CHIPS],
        ("LIS3DH", ON_THREE_EDGES_G, None),
        ("LIS3DH", ON_THREE_EDGES_G, 7),
    ],
)
def test_a_table_is_not_worn_and_earns_nothing(rig, man, name, gravity_g, noise_mg):
    bench = rig(name, np.tile(gravity_g, (104 * 120, 1)), noise_mg=noise_mg)
    xyz_g = bench.record_g(120)
    assert xyz_g.std(axis=0).max() > 0.002
    rate_hz = bench.sensor.rate_hz
    hour = Trace.from_array(np.resize(xyz_g, (61 * 60 * rate_hz, 3)), rate_hz)
    epochs = estimate(features(hour), man)
    assert not epochs[["steps", "counts_vm", "active_kcal"]].any(axis=None)
    assert set(mark_not_worn(epochs)["activity"]) == {"not_worn"}
