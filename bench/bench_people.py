"""Benchmarks `joulebelt export` on archives of 100 and of 1,000 people, a synthetic week each."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from belt.energy.estimator import Estimator
from belt.energy.wearer import Wearer
from belt.store.settings import default_settings
from bench.figure import Figure
from bench.process import Cost, cost_of
from joulebelt.archive.database import add_segment, open_archive
from joulebelt.archive.segment import Run, Segment
from joulebelt.engine.features import features
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import epoch_row, to_epochs

_FEW, _MANY = 100, 1000
_DAYS = 7
_WEARER = Wearer("m", 30, 175, 70)
_MONDAY_MS = 1_767_571_200_000  # 2026-01-05, in UTC
_REPEATS = 3  # of the short command, whose fastest time counts


def week() -> list[list[int]]:
    """A week of synthetic minutes, as a `Run`'s rows: the uptime in seconds, then the epoch."""
    estimator = Estimator(_WEARER)
    day = list(to_epochs(features(synthetic_day())))
    for epoch in day:
        estimator.apply(epoch)
    return [[60 * minute, *epoch_row(epoch)] for minute, epoch in enumerate(day * _DAYS)]


def add_people(path: Path, numbers: range, rows: list[list[int]]) -> None:
    """Adds a person for each number to an archive, as `sync` would from a board of their own."""
    with open_archive(path, create=True) as db:
        db.execute("PRAGMA synchronous = OFF")
        for number in numbers:
            device, boot = f"{number:016x}", f"1-{number:08x}"
            settings = {"name": f"P{number:04}", "wearer": _WEARER.as_dict(), "timezone": "UTC"}
            about = {"device": device, "boot": boot, "settings": default_settings() | settings}
            segment = Segment([Run(0, about, rows)], [(boot, 0, _MONDAY_MS)])
            add_segment(db, device, boot, len(rows), segment, "UTC")


def _everyone(archive: Path, count: int) -> Cost:
    """The cost of exporting the table of people from an archive that holds `count` of them."""
    table = archive.with_suffix(".csv")
    cost = cost_of("export", archive, "--people", "--csv", table)
    if pd.read_csv(table)["valid_days"].tolist() != [_DAYS] * count:
        raise RuntimeError(f"the export did not give {count} people of {_DAYS} valid days")
    return cost


def _one_s(archive: Path) -> float:
    """The CPU seconds that it takes to export one person's epochs."""
    words = ("export", archive, "--wearer", "P0050", "--csv", archive.with_suffix(".csv"))
    return min(cost_of(*words).cpu_s for _ in range(_REPEATS))


def measure() -> Iterator[Figure]:
    rows = week()
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "study.db")
        add_people(archive, range(_FEW), rows)
        few, one_of_few_s = _everyone(archive, _FEW), _one_s(archive)
        yield Figure(f"export --people, {_FEW} people", few.cpu_s, "CPU s")
        yield Figure(f"export --wearer, {_FEW} people", one_of_few_s, "CPU s")
        add_people(archive, range(_FEW, _MANY), rows)
        many, one_of_many_s = _everyone(archive, _MANY), _one_s(archive)
    against = f"{_MANY:,} people against {_FEW}"
    yield Figure(f"export --people, {against}", many.cpu_s / few.cpu_s, "times", at_most=11)
    yield Figure(f"export --people, {_MANY:,} people: memory", many.peak_mb, "MB", at_most=500)
    yield Figure(f"export --wearer, {against}", one_of_many_s / one_of_few_s, "times", at_most=1.5)
