"""Earlier releases, taken from the repository's own history."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

COMMITS = {"0.1": "ddc15aa", "0.2": "a0dfb57", "0.3": "6190163"}


def python_of(version, folder, unavailable):
    """A function that runs Python with that release importable, and its tests' helpers."""
    command = ["git", "archive", COMMITS[version], "firmware", "boards", "host_tools", "tests"]
    tree = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if tree.returncode:
        unavailable(f"this checkout's history does not reach {COMMITS[version]}")
    with tarfile.open(fileobj=io.BytesIO(tree.stdout)) as files:
        files.extractall(folder, filter="data")
    path = os.pathsep.join(str(folder / name) for name in ("host_tools", "firmware", ""))

    def run(*words):
        command = [sys.executable, *map(str, words)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, cwd=folder, check=True)

    return run
