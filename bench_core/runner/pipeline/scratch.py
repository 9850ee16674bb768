"""The folder through which a worker tells its supervisor how far it has come.

What is written there survives the worker. The folders also count the jobs that share the machine.
"""

from __future__ import annotations

import contextlib
import faulthandler
import json
import math
import os
import pickle
import re
import shutil
import signal
import tempfile
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import psutil

from ...extensions.file_digests import Files
from ...files.atomic import temporary_folder, writing_to

if TYPE_CHECKING:
    from ...program.matrices import Floats
    from .progress import Progress

_PREFIX = "stabench-job-"
_MOST_TRIES = 20
STACK_SIGNAL = getattr(signal, "SIGUSR1", None)
"""It makes a worker write down where it is. Windows has none."""


@dataclass(frozen=True)
class Scratch:
    folder: Path

    def write_log(self, text: str) -> None:
        self._append("log", text)

    def enter_phase(self, phase: str) -> None:
        self._replace("phase", phase.encode())

    def keep_schedule(self, x: Floats) -> None:
        self._replace("schedule", x.tobytes())

    def keep_bound(self, bound: float) -> None:
        self._replace("bound", repr(float(bound)).encode())

    def keep_progress(self, progress: Progress) -> None:
        self._replace("progress", pickle.dumps(progress))

    @contextlib.contextmanager
    def keeping_stack(self) -> Iterator[None]:
        """Write the stack at a crash or at `STACK_SIGNAL`, even while compiled code is stuck."""
        with writing_to(self.folder / "stack"):
            file = (self.folder / "stack").open("wb")
        with file:
            faulthandler.enable(file, all_threads=False)
            if STACK_SIGNAL:
                faulthandler.register(STACK_SIGNAL, file, all_threads=False)
            try:
                yield
            finally:
                faulthandler.disable()
                if STACK_SIGNAL:
                    faulthandler.unregister(STACK_SIGNAL)

    def add_file(self, path: str, found: str | None) -> None:
        self._append("files", json.dumps({path: found}) + "\n")

    def keep_files(self, files: Files) -> None:
        self._replace("files", json.dumps(files).encode() + b"\n")

    @property
    def files(self) -> Files:
        """Return the files that plugins read. A killed worker may have left half a line."""
        *lines, _ = self._read("files").split(b"\n")
        return {path: found for line in lines for path, found in json.loads(line).items()}

    @property
    def log(self) -> str:
        return self._read("log").decode(errors="replace")

    @property
    def phase(self) -> str:
        return self._read("phase").decode()

    @property
    def stack(self) -> str:
        return self._read("stack").decode(errors="replace")

    def place_in(self, paths: Collection[str]) -> str:
        """The last line of these files that was running, if any was."""
        for path, line in re.findall(r'File "(.+)", line (\d+)', self.stack):
            if path in paths:
                return f" ({Path(path).name}, line {line})"
        return ""

    @property
    def progress(self) -> Progress | None:
        return pickle.loads(kept) if (kept := self._read("progress")) else None

    @property
    def best(self) -> tuple[list[float], float]:
        """The solve's best schedule so far, which may be empty, and its bound."""
        bound = float(self._read("bound") or math.nan)
        return np.frombuffer(self._read("schedule")).tolist(), bound

    def _append(self, name: str, text: str) -> None:
        path = self.folder / name
        with writing_to(path), path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)

    def _replace(self, name: str, content: bytes) -> None:
        with writing_to(self.folder / name):
            (self.folder / "new").write_bytes(content)
            # Windows refuses while the supervisor reads, which takes only a moment.
            for _ in range(_MOST_TRIES):
                with contextlib.suppress(PermissionError):
                    (self.folder / "new").replace(self.folder / name)
                    return
                time.sleep(0.01)

    def _read(self, name: str) -> bytes:
        with contextlib.suppress(OSError):
            return (self.folder / name).read_bytes()
        return b""


class NoScratch(Scratch):
    """It keeps nothing, and serves a task that nobody supervises."""

    def __init__(self) -> None:
        super().__init__(Path())

    def _append(self, name: str, text: str) -> None: ...

    def _replace(self, name: str, content: bytes) -> None: ...


@contextlib.contextmanager
def scratch_folder() -> Iterator[Scratch]:
    with temporary_folder(f"{_PREFIX}{os.getpid()}-") as folder:
        yield Scratch(folder)


def jobs_on_machine() -> int:
    """Count the jobs of every stabench process, and remove what a killed one left behind."""
    count = 0
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        owner = folder.name.removeprefix(_PREFIX).partition("-")[0]
        if owner.isdecimal() and psutil.pid_exists(int(owner)):
            count += 1
        elif owner.isdecimal():
            shutil.rmtree(folder, ignore_errors=True)
    return count
