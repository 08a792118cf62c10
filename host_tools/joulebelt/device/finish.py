"""Finishes a wear: stops the recording, syncs the board, and wipes the wearer from its flash."""

from dataclasses import dataclass
from pathlib import Path

from joulebelt.device.client import Client, Refused
from joulebelt.device.sync import Progress, Synced, sync
from joulebelt.errors import DeviceError, InputError

_STEP_S = 6  # the wait for one step of a wipe: four erases of a flash block, at their slowest


@dataclass
class Finished:
    name: str  # of the wearer, whom the board has now forgotten
    synced: Synced


def finish(
    client: Client,
    archive_path: str | Path,
    progress: Progress | None = None,
    wipe_progress: Progress | None = None,
) -> Finished:
    """Stops the recording, syncs the board into the archive, and overwrites the wearer's data.

    `progress` (for the sync) and `wipe_progress` are told the bytes done and the bytes in all. It
    is safe to break off at any point and run again: the board forgets only what is archived.
    """
    settings = client.status()["settings"]
    if "idle" not in settings:
        raise DeviceError(
            "this firmware cannot finish a wear: run 'joulebelt install', which keeps the log"
        )
    client.request("configure", idle=True)
    try:
        synced = sync(client, archive_path, progress=progress)
    except InputError:  # the archive cannot take it, so the wear goes on
        client.request("configure", idle=settings["idle"])
        raise
    _wipe(client, wipe_progress)
    return Finished(settings["name"], synced)


def _wipe(client: Client, progress: Progress | None) -> None:
    free_bytes = client.status()["log"]["free_bytes"]
    try:
        done_bytes = client.request("wipe", _STEP_S, start=True)
        while done_bytes is not None:
            if progress:
                progress(min(done_bytes, free_bytes), free_bytes)
            done_bytes = client.request("wipe", _STEP_S)
    except Refused as error:
        raise DeviceError(f"{error}; no data is lost: run 'joulebelt finish' again") from None
