"""Parallel jobs, when one of them fails or its process dies."""

import os
from functools import partial

import pytest

from joulebelt.engine.parallel import run_all


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_job():
    jobs = {"first": partial(abs, -1), "dies": partial(os._exit, 1), "raises": partial(int, "x")}
    outcomes = run_all({**jobs, "last": partial(abs, -2)}, workers=2)
    assert [outcome.recording for outcome in outcomes.values()] == [1, None, None, 2]
    assert "died" in outcomes["dies"].error
    assert "invalid literal" in outcomes["raises"].error
