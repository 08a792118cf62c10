"""A cohort's replay: resumed, with bad rows, and on a Dask cluster on loopback."""

import io
import os
import signal
import threading
import time
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from joulebelt.engine import cohort_replay
from joulebelt.engine.cohort_replay import FileReplay
from joulebelt.engine.parallel import attempt
from joulebelt.engine.replay import Options

REPLAY = ("replay", "--wearers", "wearers.csv", "--rate", 50, "--timezone", "UTC", "--csv", "-")


def write_wearers(folder, masses):
    rows = (f"p{n}.csv,P{n},f,{70 + n},165,{mass}\n" for n, mass in enumerate(masses))
    (folder / "wearers.csv").write_text("file,name,sex,age,height,mass\n" + "".join(rows))


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Six people, with two synthetic minutes of walking each."""
    monkeypatch.chdir(tmp_path)
    for n in range(6):
        bounce_g = 1 + (0.3 + n / 50) * np.sin(2 * np.pi * 1.9 * np.arange(6000) / 50)
        pd.DataFrame({"x": 0.0, "y": bounce_g, "z": 0.0}).to_csv(f"p{n}.csv", index=False)
    write_wearers(tmp_path, [60] * 6)
    return tmp_path


@pytest.fixture
def ran(monkeypatch):
    """Runs jobs in this process, and lists them. With "stop" in the list, it ends after P2."""
    names = []

    def run_each(jobs, workers):
        for key, task in jobs.items():
            if names[-1:] == ["P2"] and "stop" in names:
                raise KeyboardInterrupt
            names.append(task.name)
            yield key, attempt(task)

    monkeypatch.setattr(cohort_replay, "run_each", run_each)
    return names


@pytest.mark.slow
def test_an_interrupted_cohort_goes_on_where_it_was(cli, study, ran):
    whole = cli(*REPLAY)
    assert not (study / "joulebelt-replay").exists()
    ran[:] = ["stop"]
    assert cli(*REPLAY).status == 130
    ran.clear()
    resumed = cli(*REPLAY)
    assert (ran, resumed.out) == (["P3", "P4", "P5"], whole.out)
    [warning] = [line for line in resumed.err.splitlines() if "is unlike the people" in line]
    assert all(f"P{n}" in warning for n in range(6))


@pytest.mark.slow
def test_a_bad_row_costs_that_person_and_only_what_changed_is_run_again(cli, study, ran):
    write_wearers(study, [60, 60, "heavy", 60, 60, 60])
    status, out, err = cli(*REPLAY)
    assert (status, pd.read_csv(io.StringIO(out))["wearer"].nunique()) == (2, 5)
    assert "line 4" in err
    ran.clear()
    write_wearers(study, [60, 61, 60, 60, 60, 60])
    (study / "p5.csv").write_bytes((study / "p4.csv").read_bytes())
    assert (cli(*REPLAY).status, ran) == (0, ["P1", "P2", "P5"])


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(cli, study, ran):
    from distributed import Client, LocalCluster

    local = cli(*REPLAY)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            until = time.monotonic() + 60
            while not killed and time.monotonic() < until:
                busy = [worker for worker, keys in client.processing().items() if keys]
                if busy and any((study / "kept").glob("*.parquet")):
                    os.kill(pids[busy[0]], signal.SIGKILL)
                    killed.append(busy[0])
                time.sleep(0.005)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        remote = cli(*REPLAY, "--cluster", cluster.scheduler_address, "--keep", "kept")
        killer.join()
    assert killed
    assert (remote.status, remote.out) == (0, local.out)


def test_a_kept_result_is_not_used_in_another_zone_or_for_another_file(man, tmp_path, monkeypatch):
    (path := tmp_path / "trace.csv").write_text("x,y,z\n0,0,1\n")
    task, stat = FileReplay(path, man, Options()), path.stat()
    keys = []
    for zone in ("Europe/Oslo", "Europe/Oslo", "Africa/Lagos"):
        monkeypatch.setattr("tzlocal.get_localzone", partial(ZoneInfo, zone))
        keys.append(task.key())
    while path.stat().st_ctime_ns == stat.st_ctime_ns:  # as a copy that keeps the size and the time
        path.write_text("x,y,z\n0,1,0\n")
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert keys[0] == keys[1] != keys[2] != task.key()
