"""Finding and reading the system that a user names."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError, unknown_name
from ..base.later_names import gives_way
from ..files.text import read_text
from ..files.toml import read_toml
from ..system.description import System
from ..system.network import without_empty_islands
from ..system.plugin_data import Schema
from .common.options import RUN_AT_LOAD_BUSES, ReadingOptions
from .folder import NOTICE_FILE, read_system_folder
from .overlay import BASE, Overlay
from .settings import SYSTEM_FILE

_ACCEPTED = (
    f"A system is a bundled name, a folder with {SYSTEM_FILE}, a PGLib-UC .json file, a MATPOWER "
    ".m case, a PSS/E .raw or .dyr file, an RTS-GMLC folder with SourceData, or an overlay .toml "
    "with a `base` key"
)
_RTS_LAYOUTS = (".", "SourceData", "RTS_Data/SourceData")
_PSSE_SUFFIXES = (".raw", ".dyr")
_MAX_OVERLAYS = 20


class _Known(NamedTuple):
    systems: Mapping[str, Path]
    schema: Schema


def load_system(
    name_or_path: str,
    bundled: Mapping[str, Path],
    overlay: Path | None = None,
    schema: Schema | None = None,
) -> System:
    """An installed name wins over a folder, which `./name` reaches, unless it `gives_way`."""
    known = _Known(bundled, schema or Schema())
    if overlay is None:
        return without_empty_islands(_load(name_or_path, known, ()))
    additions = Overlay(overlay)
    if additions.base is not None:
        raise InputError(
            f"{overlay}: {BASE}: this overlay names its own system; give it as the system, or "
            "remove the key"
        )
    return without_empty_islands(additions.applied_to(_load(name_or_path, known, (), additions)))


def _load(
    name_or_path: str,
    known: _Known,
    within: tuple[Path, ...],
    overlay: Overlay | None = None,
) -> System:
    """`within` are the overlays that led here. A path is relative to the last of them.

    `overlay` is the one that will be applied next, which may say how a case is read.
    """
    given = Path(name_or_path)
    is_psse = given.suffix.lower() in _PSSE_SUFFIXES
    options = overlay.reading if overlay else ReadingOptions()
    if overlay and not is_psse:
        _refuse_idle_options(overlay, name_or_path)
    path = within[-1].parent / given if within else given
    if name_or_path in known.systems and not _is_users_own(name_or_path, path):
        return _read_installed(known.systems[name_or_path], known, within)
    place = f"{within[-1]}: {BASE}: " if within else ""
    try:
        exists = bool(name_or_path) and path.exists()
    except OSError as error:
        raise InputError(f"{place}{path}: cannot be read: {error.strerror}") from None
    if not exists:
        if len(given.parts) > 1 or given.suffix:
            raise InputError(f"{place}{path}: no such file or folder")
        raise InputError(
            f"{place}{unknown_name('system', name_or_path, known.systems)} {_ACCEPTED}"
        )
    if path.is_dir():
        return _read_folder(path, known)
    if path.suffix.lower() == ".m":
        from .matpower.reader import read_matpower

        return known.schema.completed(read_matpower(path, options.run_at_load_buses))
    if is_psse:
        from .psse.reader import read_psse

        return known.schema.completed(read_psse(path, options))
    if path.suffix.lower() == ".json":
        from .pglib_uc.reader import read_pglib_uc

        return known.schema.completed(read_pglib_uc(path))
    if path.suffix.lower() == ".toml" and BASE in read_toml(path):
        return _read_overlay(path, known, within)
    if path.name.lower() == SYSTEM_FILE:
        return read_system_folder(path, known.schema)
    raise InputError(f"{place}{path}: this is not a system. {_ACCEPTED}")


def _refuse_idle_options(overlay: Overlay, base: str) -> None:
    for key, value in overlay.reading._asdict().items():
        if value is not None and (key, Path(base).suffix.lower()) != (RUN_AT_LOAD_BUSES, ".m"):
            wanted = "a PSS/E .raw file" + (" or a .m case" if key == RUN_AT_LOAD_BUSES else "")
            raise InputError(f"{overlay.path}: {key}: needs {wanted}, not {base!r}")


def _read_installed(path: Path, known: _Known, within: tuple[Path, ...]) -> System:
    """An overlay has its data's notice beside it, as a folder has within it."""
    if not (path.is_file() and BASE in read_toml(path)):
        return read_system_folder(path, known.schema)
    system, notice = _read_overlay(path, known, within), path.with_name(NOTICE_FILE)
    return system.model_copy(update={"notice": read_text(notice)}) if notice.is_file() else system


def _is_users_own(name: str, path: Path) -> bool:
    """Results are often kept in a folder named for their system, and that is no system."""
    marks = (SYSTEM_FILE, *(f"{layout}/timeseries_pointers.csv" for layout in _RTS_LAYOUTS))
    return gives_way("system", name) and any((path / mark).is_file() for mark in marks)


def _read_folder(path: Path, known: _Known) -> System:
    if (path / SYSTEM_FILE).exists():
        return read_system_folder(path, known.schema)
    for layout in _RTS_LAYOUTS:
        if (path / layout / "timeseries_pointers.csv").exists():
            from .rts_gmlc.reader import read_rts_gmlc

            return known.schema.completed(read_rts_gmlc(path / layout))
    raise InputError(
        f"{path}: has neither {SYSTEM_FILE} nor RTS-GMLC's timeseries_pointers.csv. {_ACCEPTED}"
    )


def _read_overlay(path: Path, known: _Known, within: tuple[Path, ...]) -> System:
    if path.resolve() in map(Path.resolve, within):
        raise InputError(f"{within[-1]}: {BASE}: leads back to {path}")
    if len(within) >= _MAX_OVERLAYS:
        raise InputError(f"{path}: past the limit of {_MAX_OVERLAYS} overlays on one another")
    overlay = Overlay(path)
    base = _load(overlay.base or "", known, (*within, path), overlay)
    return overlay.applied_to(base.model_copy(update={"name": path.stem[:200]}))
