"""The folder through which a worker tells its supervisor how far it has come.

What is written there survives the worker. The folders also count the jobs that share the machine.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import psutil

from ...extensions.file_digests import Files

if TYPE_CHECKING:
    from ...program.matrices import Floats

_PREFIX = "stabench-job-"


@dataclass(frozen=True, eq=False)
class Salvage:
    """What a killed worker had found, and what its row is to say."""

    x: Floats
    bound: float
    status: str
    message: str


@dataclass(frozen=True)
class Scratch:
    folder: Path

    def write_log(self, text: str) -> None:
        with (self.folder / "log").open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)

    def enter_phase(self, phase: str) -> None:
        self._replace("phase", phase.encode())

    def keep_schedule(self, x: Floats) -> None:
        self._replace("schedule", x.tobytes())

    def keep_bound(self, bound: float) -> None:
        self._replace("bound", repr(float(bound)).encode())

    def add_file(self, path: str, found: str | None) -> None:
        with (self.folder / "files").open("a", encoding="utf-8") as file:
            file.write(json.dumps({path: found}) + "\n")

    def keep_files(self, files: Files) -> None:
        self._replace("files", json.dumps(files).encode() + b"\n")

    @property
    def files(self) -> Files:
        """Those that plugins read. A killed worker may have left half a line."""
        *lines, _ = self._read("files").split(b"\n")
        return {path: found for line in lines for path, found in json.loads(line).items()}

    @property
    def log(self) -> str:
        return self._read("log").decode(errors="replace")

    @property
    def phase(self) -> str:
        return self._read("phase").decode()

    def salvage(self, status: str, message: str) -> Salvage | None:
        if not (schedule := self._read("schedule")):
            return None
        return Salvage(
            np.frombuffer(schedule), float(self._read("bound") or math.nan), status, message
        )

    def _replace(self, name: str, content: bytes) -> None:
        (self.folder / "new").write_bytes(content)
        # Windows refuses while the supervisor reads; the next improvement makes up for it.
        with contextlib.suppress(PermissionError):
            (self.folder / "new").replace(self.folder / name)

    def _read(self, name: str) -> bytes:
        with contextlib.suppress(OSError):
            return (self.folder / name).read_bytes()
        return b""


@contextlib.contextmanager
def scratch_folder() -> Iterator[Scratch]:
    prefix = f"{_PREFIX}{os.getpid()}-"
    with tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True) as name:
        yield Scratch(Path(name))


def jobs_on_machine() -> int:
    """Those of every stabench process. Folders that a killed one left behind are removed."""
    count = 0
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        owner = folder.name.removeprefix(_PREFIX).partition("-")[0]
        if owner.isdecimal() and psutil.pid_exists(int(owner)):
            count += 1
        elif owner.isdecimal():
            shutil.rmtree(folder, ignore_errors=True)
    return count
