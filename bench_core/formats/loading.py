"""Finding and reading the system that a user names."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.errors import InputError, unknown_name
from ..base.later_names import gives_way
from ..files.text import read_text
from ..files.toml import read_toml
from ..system.description import System
from ..system.equipment import MAX_NAME_LENGTH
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
_RTS_POINTERS = "timeseries_pointers.csv"
_PSSE_SUFFIXES = (".raw", ".dyr")
_MAX_OVERLAYS = 20


def load_system(
    name_or_path: str,
    bundled: Mapping[str, Path],
    overlay: Path | None = None,
    schema: Schema | None = None,
) -> System:
    """An installed name wins over a folder, which `./name` reaches, unless it `gives_way`."""
    loader = _Loader(bundled, schema or Schema())
    if overlay is None:
        return without_empty_islands(loader.load(name_or_path))
    additions = Overlay(overlay)
    if additions.base is not None:
        raise InputError(
            f"{overlay}: {BASE}: this overlay names its own system; give it as the system, or "
            "remove the key"
        )
    return without_empty_islands(additions.applied_to(loader.load(name_or_path, additions)))


def load_installed(path: Path, bundled: Mapping[str, Path], schema: Schema) -> System:
    """One of the `bundled`, whatever the working directory holds."""
    return without_empty_islands(_Loader(bundled, schema).read_installed(path))


@dataclass(frozen=True)
class _Loader:
    bundled: Mapping[str, Path]
    schema: Schema
    within: tuple[Path, ...] = ()
    """These overlays led here. A path is relative to the last of them."""

    def load(self, name_or_path: str, overlay: Overlay | None = None) -> System:
        """`overlay` is the one that will be applied next, which may say how a case is read."""
        given = Path(name_or_path)
        if overlay and given.suffix.lower() not in _PSSE_SUFFIXES:
            _refuse_idle_options(overlay, name_or_path)
        path = self.within[-1].parent / given if self.within else given
        if name_or_path in self.bundled and not _is_users_own(name_or_path, path):
            return self.read_installed(self.bundled[name_or_path])
        place = f"{self.within[-1]}: {BASE}: " if self.within else ""
        try:
            exists = bool(name_or_path) and path.exists()
        except OSError as error:
            raise InputError(f"{place}{path}: cannot be read: {error.strerror}") from None
        if not exists:
            if len(given.parts) > 1 or given.suffix:
                raise InputError(f"{place}{path}: no such file or folder")
            cause = unknown_name("system", name_or_path, self.bundled)
            raise InputError(f"{place}{cause} {_ACCEPTED}")
        if path.is_dir() and (path / SYSTEM_FILE).exists():
            return read_system_folder(path, self.schema)
        if system := _read_other_format(path, overlay.reading if overlay else ReadingOptions()):
            return self.schema.completed(system)
        if path.suffix.lower() == ".toml" and BASE in read_toml(path):
            return self._read_overlay(path)
        if path.name.lower() == SYSTEM_FILE:
            return read_system_folder(path, self.schema)
        raise InputError(f"{place}{path}: this is not a system. {_ACCEPTED}")

    def read_installed(self, path: Path) -> System:
        """An overlay has its data's notice beside it, as a folder has within it."""
        if not (path.is_file() and BASE in read_toml(path)):
            return read_system_folder(path, self.schema)
        system = self._read_overlay(path)
        if (notice := path.with_name(NOTICE_FILE)).is_file():
            return system.model_copy(update={"notice": read_text(notice)})
        return system

    def _read_overlay(self, path: Path) -> System:
        if path.resolve() in map(Path.resolve, self.within):
            raise InputError(f"{self.within[-1]}: {BASE}: leads back to {path}")
        if len(self.within) >= _MAX_OVERLAYS:
            raise InputError(f"{path}: past the limit of {_MAX_OVERLAYS} overlays on one another")
        overlay = Overlay(path)
        base = replace(self, within=(*self.within, path)).load(overlay.base or "", overlay)
        return overlay.applied_to(base.model_copy(update={"name": path.stem[:MAX_NAME_LENGTH]}))


def _read_other_format(path: Path, options: ReadingOptions) -> System | None:
    """Read another program's files. Each reader loads only if needed, to keep starts quick."""
    if path.is_dir():
        from .rts_gmlc.reader import read_rts_gmlc

        for layout in _RTS_LAYOUTS:
            if (path / layout / _RTS_POINTERS).exists():
                return read_rts_gmlc(path / layout)
        cause = f"has neither {SYSTEM_FILE} nor RTS-GMLC's {_RTS_POINTERS}"
        raise InputError(f"{path}: {cause}. {_ACCEPTED}")
    if path.suffix.lower() == ".m":
        from .matpower.reader import read_matpower

        return read_matpower(path, options.run_at_load_buses)
    if path.suffix.lower() in _PSSE_SUFFIXES:
        from .psse.reader import read_psse

        return read_psse(path, options)
    if path.suffix.lower() == ".json":
        from .pglib_uc.reader import read_pglib_uc

        return read_pglib_uc(path)
    return None


def _refuse_idle_options(overlay: Overlay, base: str) -> None:
    for key, value in overlay.reading._asdict().items():
        if value is not None and (key, Path(base).suffix.lower()) != (RUN_AT_LOAD_BUSES, ".m"):
            wanted = "a PSS/E .raw file" + (" or a .m case" if key == RUN_AT_LOAD_BUSES else "")
            raise InputError(f"{overlay.path}: {key}: needs {wanted}, not {base!r}")


def _is_users_own(name: str, path: Path) -> bool:
    """Results are often kept in a folder named for their system, and that is no system."""
    marks = (SYSTEM_FILE, *(f"{layout}/{_RTS_POINTERS}" for layout in _RTS_LAYOUTS))
    return gives_way("system", name) and any((path / mark).is_file() for mark in marks)
