"""Saves each finished replay as a Parquet file, so that an interrupted cohort can resume."""

import contextlib
import json
from dataclasses import fields
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from belt.energy.wearer import Wearer
from joulebelt.engine.parallel import Outcome
from joulebelt.output import open_output
from joulebelt.table import Recording

_VERSION = 1
_METADATA_KEY = b"joulebelt"
_JSON_FIELDS = [field.name for field in fields(Recording) if field.name not in ("epochs", "wearer")]


class ReplayCache:
    """Results by `FileReplay.key`, which changes with the file, a flag, the zone or the code."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.parquet"

    def warnings(self, key: str) -> list[str] | None:
        """A finished job's warnings; None if it is not finished, or its file is damaged."""
        try:
            about = json.loads(pq.read_schema(self._path(key)).metadata[_METADATA_KEY])
            return about["warnings"] if about["version"] == _VERSION else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def add(self, key: str, outcome: Outcome) -> None:
        recording = outcome.recording
        assert recording
        about = {
            "version": _VERSION,
            "warnings": outcome.warnings,
            "wearer": recording.wearer.as_dict() if recording.wearer else None,
            "recording": {name: getattr(recording, name) for name in _JSON_FIELDS},
        }
        table = pa.Table.from_pandas(recording.epochs)
        table = table.replace_schema_metadata(
            table.schema.metadata | {_METADATA_KEY: json.dumps(about)}
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        with open_output(self._path(key)) as file:
            pq.write_table(table, file, compression="zstd")

    def recording(self, key: str) -> Recording:
        table = pq.read_table(self._path(key))
        about = json.loads(table.schema.metadata[_METADATA_KEY])
        wearer = Wearer(**about["wearer"]) if about["wearer"] else None
        return Recording(table.to_pandas(), wearer, **about["recording"])

    def clear(self, keys: list[str]) -> None:
        for key in keys:
            self._path(key).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # the folder may hold another cohort's results
            self.folder.rmdir()
