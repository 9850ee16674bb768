"""The systems and one-file plugins that a result folder keeps, so that it stands alone.

A system is kept as it was before `--set`, so the cases of a sweep share one copy.
"""

import gzip
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import InputError, WriteError
from ...extensions.plugin_files import PluginFile
from ...files.atomic import temporary_folder, write_atomically, writing_to
from ...files.json import read_json
from ...files.table_files import PACKED_SUFFIX
from ...formats.export import write_system_folder
from ...formats.folder import read_system_folder
from ...formats.profile_tables import PROFILE_TABLES
from ...study.case import Case
from ...system.described_data import described, schema_from
from ...system.description import System
from ...system.digest import system_digest
from ...system.plugin_data import Schema, schema_of
from .writing import to_json, write_case

SYSTEMS, PLUGINS = "systems", "plugins"
_EXTRAS_FILE = "stored.json"
"""What a system folder does not say: the plugins' declarations, and the names in `left_out`."""

_MOST_REMEMBERED = 8
_remembered: dict[tuple[str, str], dict[str, bytes]] = {}
"""The files of the latest systems, for a program that runs one of them into many folders."""


def store_inputs(folder: Path, cases: Iterable[Case]) -> list[str]:
    """Add what a claimed folder lacks. Return a warning for each system that cannot be kept."""
    cases, warnings = list(cases), []
    with writing_to(folder):
        for name, system in {case.base_name: case.base for case in cases}.items():
            if system is None or (folder / SYSTEMS / name).is_dir():
                continue
            try:
                files = _files_of(name, system)
            except WriteError:
                raise
            except InputError as error:
                warnings.append(f"the result folder lacks its system, since {error}")
            else:
                (folder / SYSTEMS).mkdir(exist_ok=True)
                write_case(folder / SYSTEMS / name, files)
        for plugin in {plugin for case in cases for plugin in case.plugins}:
            (folder / PLUGINS).mkdir(exist_ok=True)
            write_atomically(folder / PLUGINS / plugin_name(plugin), plugin.source)
    return warnings


def plugin_name(plugin: PluginFile) -> str:
    """With `.txt` at its end, nothing imports or collects it by chance."""
    stem = re.sub(r"[^\w-]+", "-", Path(plugin.path).stem, flags=re.ASCII)[:60]
    return f"{stem}_{hashlib.sha256(plugin.source.encode()).hexdigest()[:12]}.py.txt"


def _files_of(name: str, system: System) -> dict[str, bytes]:
    if (key := (name, system.notice)) not in _remembered:
        extras = {"declared": described(schema_of(system)), "left_out": system.left_out}
        with temporary_folder() as scratch:
            write_system_folder(system, scratch, is_checked=False)
            with writing_to(scratch):
                (scratch / _EXTRAS_FILE).write_bytes(to_json(extras))
                for path in filter(Path.exists, (scratch / f"{t}.csv" for t in PROFILE_TABLES)):
                    packed = gzip.compress(path.read_bytes(), compresslevel=3, mtime=0)
                    path.with_suffix(PACKED_SUFFIX).write_bytes(packed)
                    path.unlink()
            if system_digest(read_stored_system(scratch)) != system_digest(system):
                raise InputError(f"a system folder cannot hold {system.name!r} exactly")
            files = {path.name: path.read_bytes() for path in scratch.iterdir()}
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = files
    return _remembered[key]


def read_stored_system(folder: Path, loaded: Schema | None = None) -> System:
    """No plugin is needed. What the `loaded` ones declare besides takes its defaults."""
    extras = read_json(path := folder / _EXTRAS_FILE)
    try:
        schema = schema_from(described(loaded or Schema()), extras["declared"])
        left_out = tuple(map(str, extras["left_out"]))
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: not as stabench writes it: {error}") from None
    return read_system_folder(folder, schema).model_copy(update={"left_out": left_out})
