"""The files in which offline work is cached, and when one of them still holds."""

import contextlib
import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ...extensions.file_digests import are_unchanged, vantage
from ...extensions.file_watch import depend_on, unwatched
from ...files.atomic import staged, writing_to
from ...model.formulation import Prepared


@unwatched()
def load(path: Path, plugins: list[str], recomputation: str) -> Prepared | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            origin = json.loads(arrays["origin"].item())
            prepared = {name[1:]: arrays[name] for name in arrays.files if name.startswith("_")}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    files = origin["files"]
    holds = origin["vantage"] == vantage(files, plugins) and are_unchanged(files)
    if not holds or recomputation not in ("", origin["mark"]):
        return None
    depend_on(files)
    with contextlib.suppress(OSError):
        os.utime(path)  # `thin_out` goes by this.
    return prepared


@unwatched()
def save(path: Path, prepared: Prepared, origin: dict[str, Any]) -> None:
    content = io.BytesIO()
    # The prefix keeps a plugin's names apart from savez's own arguments.
    arrays = {f"_{name}": array for name, array in prepared.items()}
    np.savez(content, origin=json.dumps(origin), **arrays)
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # A case may write hundreds, and one that a crash damages fails its checksum in `load`.
        with staged(path, content.getvalue(), is_durable=False) as partial:
            partial.replace(path)


@unwatched()
def thin_out(folder: Path, most: int) -> None:
    """Beyond `most` files, delete those unused for longest. A quarter go, so that this is rare."""
    # Another worker may be doing the same.
    with contextlib.suppress(OSError):
        with os.scandir(folder) as entries:
            files = [entry for entry in entries if entry.name.endswith(".npz")]
        if len(files) > most:
            files.sort(key=lambda entry: entry.stat().st_mtime_ns, reverse=True)
            for entry in files[most * 3 // 4 :]:
                Path(entry).unlink(missing_ok=True)
