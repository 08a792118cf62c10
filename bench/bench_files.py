"""Benchmarks `joulebelt replay` on each file format: time and memory for one day and for ten."""

import gzip
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from bench import writers
from bench.figure import Figure
from bench.process import Cost, cost_of
from joulebelt.accuracy.datasets import data_dir
from joulebelt.readers.traces import read_trace

_RATE_HZ = 100
_HOUR_S = 3600
_AXIVITY_HZ = 98.9  # as a real one runs, so that it has to be resampled
_WEARER = ["--sex", "m", "--age", "30", "--height", "175", "--mass", "70"]


def _csv(path: Path, raw: np.ndarray, hours: int) -> None:
    rows = pd.DataFrame(raw / 256).to_csv(header=False, index=False, float_format="%.3f")
    hour = gzip.compress(rows.encode(), 1)
    with path.open("wb") as file:
        file.writelines([gzip.compress(b"# rate: 100 Hz\nx,y,z\n"), *[hour] * hours])


def _dated_csv(path: Path, raw: np.ndarray, hours: int) -> None:
    rows = "".join(
        f"@:{i // 6000:02}:{i % 6000 / 100:06.3f},{x:.3f},{y:.3f},{z:.3f}\n"
        for i, (x, y, z) in enumerate((raw / 256).tolist())
    ).encode()
    with gzip.open(path, "wb", 1) as file:
        file.write(b"Timestamp,X,Y,Z\n")
        for hour in range(hours):
            time = writers.START + timedelta(hours=hour)
            file.write(rows.replace(b"@", f"{time:%m/%d/%Y %H}".encode()))


def _gt3x(path: Path, raw: np.ndarray, hours: int) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("log.bin", "w") as log:
            for hour in range(hours):
                log.write(writers.gt3x_samples(raw, _RATE_HZ, hour * _HOUR_S))
        archive.writestr("info.txt", writers.gt3x_info(_RATE_HZ))


def _cwa(path: Path, raw: np.ndarray, hours: int) -> None:
    with path.open("wb") as file:
        file.write(writers.CWA_HEADER)
        file.writelines(writers.cwa_sectors(raw, _AXIVITY_HZ, n * len(raw)) for n in range(hours))


def _bin(path: Path, raw: np.ndarray, hours: int) -> None:
    with path.open("wb") as file:
        file.write(writers.geneactiv_header(hours * _HOUR_S // 3))
        file.writelines(writers.geneactiv_pages(raw, hour * _HOUR_S) for hour in range(hours))


_FORMATS = {
    ".csv.gz": _csv,
    "dated .csv.gz": _dated_csv,
    ".gt3x": _gt3x,
    ".cwa": _cwa,
    ".bin": _bin,
}


def _replay(write: Callable[..., None], raw: np.ndarray, hours: int) -> Cost:
    """The cost of replaying a file made by `write`. `raw` is an hour, in 1/256 g, to repeat."""
    with tempfile.TemporaryDirectory() as folder:
        trace, table = Path(folder, "trace"), Path(folder, "epochs.csv")
        write(trace, raw, hours)
        cost = cost_of("replay", trace, *_WEARER, "--csv", table)
        if pd.read_csv(table)["seconds"].sum() < hours * _HOUR_S - 1:
            raise RuntimeError("the replay lost part of its input")
    return cost


def measure() -> Iterator[Figure]:
    hip_g = next(read_trace(data_dir() / "files" / "actilife-hip-100hz.csv").blocks()).xyz_g
    raw = np.resize(np.rint(hip_g * 256).astype(int), (_HOUR_S * _RATE_HZ, 3))
    _replay(_cwa, raw, 1)  # fills the cache of compiled kernels
    costs = {}
    for name, write in _FORMATS.items():
        day, ten = costs[name] = [_replay(write, raw, hours) for hours in (24, 240)]
        yield Figure(f"{name}: one day", day.cpu_s, "CPU s")
        yield Figure(f"{name}: ten days over one", ten.cpu_s / day.cpu_s, at_most=12)
        yield Figure(f"{name}: peak memory for ten days", ten.peak_mb, "MB", at_most=500)
    for span, cwa, gt3x in zip(("one day", "ten days"), costs[".cwa"], costs[".gt3x"], strict=True):
        yield Figure(f".cwa over .gt3x: {span}", cwa.cpu_s / gt3x.cpu_s, at_most=1.5)
