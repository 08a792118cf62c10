"""A fixture that gives a model's joules for a small table."""

from collections import namedtuple

import pandas as pd
import pytest

from joulebelt.energy.estimate import estimate

Joules = namedtuple("Joules", "active resting flags")


@pytest.fixture
def joules(man):
    """`estimate` on a table with only the given columns; a minute an epoch unless told."""

    def run(model, wearer=man, options=None, seconds=60, **columns):
        columns["seconds"] = seconds
        rows = max((len(c) for c in columns.values() if isinstance(c, list)), default=1)
        table = estimate(pd.DataFrame(columns, range(rows)), wearer, model, **(options or {}))
        active = table["active_kcal"].to_numpy() * 4184
        return Joules(active, table["total_kcal"].to_numpy() * 4184 - active, list(table["flags"]))

    return run
