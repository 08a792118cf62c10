"""Runs replay jobs on a Dask cluster, whose workers must see the same files as this PC."""

import logging
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from belt import VERSION
from joulebelt.device.client import local_zone_name
from joulebelt.engine.parallel import DIED, Job, Outcome, attempt
from joulebelt.errors import InputError, one_line

log = logging.getLogger(__name__)

_CONNECT_S = 15


def _about_worker() -> dict[str, str]:
    return {"version": VERSION, "zone": local_zone_name()}


def _check_workers(client: Any, needs_zone: bool) -> None:
    """Refuses workers with another version or time zone: they would give other numbers."""
    try:
        workers = client.run(_about_worker)
    except ImportError:
        raise InputError("a worker of the cluster lacks joulebelt: install it there") from None
    if not workers:
        log.info("waiting for the cluster's first worker")
        client.wait_for_workers(1)
        return _check_workers(client, needs_zone)
    for address, about in workers.items():
        if about["version"] != VERSION:
            raise InputError(
                f"the worker {address} has joulebelt {about['version']}: install {VERSION} there"
            )
        if needs_zone and about["zone"] != local_zone_name():
            raise InputError(
                f"the worker {address} is in the time zone {about['zone']}, unlike this PC: "
                "give --timezone"
            )


def run_on_cluster(
    jobs: Mapping[str, Job], address: str, needs_zone: bool = False
) -> Iterator[tuple[str, Outcome]]:
    """Yields each job's name and outcome as it ends. Dask reruns the jobs of a lost worker.

    `needs_zone` says that the jobs take the time zone of the machine that runs them.
    """
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--cluster needs Dask: install joulebelt with [cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {one_line(error)}") from None
    with client:
        _check_workers(client, needs_zone)
        futures = client.map(attempt, list(jobs.values()), pure=False)
        names = {future.key: name for future, name in zip(futures, jobs, strict=True)}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(error=DIED)
            except CancelledError:
                raise InputError(
                    f"lost the cluster at {address}: run this again to go on"
                ) from None
            yield names[future.key], outcome
            future.release()
