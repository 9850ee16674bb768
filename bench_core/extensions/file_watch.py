"""Seeing which files plugins read, or look for and do not find."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, wraps
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from .file_digests import CONTENT, LISTING, Files, file_digest
from .file_owners import asked_for_by, is_input

_EVENTS = frozenset({"open", "os.listdir", "os.scandir", "os.mkdir", "os.rename"})
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND


@dataclass
class _Memory:
    """A plugin may keep what it read for as long as the process lives."""

    plugins: set[str] = field(default_factory=set)
    loaded: Files = field(default_factory=dict)
    """Read while a plugin was imported."""
    kept: Files = field(default_factory=dict)
    """Read since, with no option to name it."""
    opened: Files = field(default_factory=dict)
    """Each file as it was when last opened."""


@dataclass(eq=False)
class Watch:
    files: Files
    named: frozenset[str]
    remembered: Files
    on_file: Callable[[str, str | None], None]
    seen: set[tuple[str, bool]] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)
    rewritten: set[str] = field(default_factory=set)

    def add(self, files: Files) -> None:
        for path, found in files.items():
            self.files[path] = found
            self.on_file(path, found)

    def names(self, path: str) -> bool:
        folders = (name.removesuffix(CONTENT) for name in self.named if name.endswith(CONTENT))
        return path in self.named or any(map(Path(path).is_relative_to, folders))


_memory = _Memory()
_watches: list[Watch] = []
_this_thread = threading.local()
_lock = threading.RLock()


@contextmanager
def watching_import(plugin: str) -> Iterator[Files]:
    """While the module or package of this name is imported. From then on its code is watched."""
    _memory.plugins.add(plugin)
    with _active(Watch({}, frozenset(), _memory.loaded, lambda *_: None)) as watch:
        yield watch.files


@contextmanager
def watching(
    named: Iterable[str], on_file: Callable[[str, str | None], None] = lambda *_: None
) -> Iterator[Files]:
    """The files that the work inside depends on. `named` count even if no one sees them read."""
    watch = Watch({}, frozenset(named), _memory.kept, on_file)
    watch.add(_memory.loaded | _memory.kept)
    watch.add({path: _memory.opened.get(path) or file_digest(path) for path in sorted(watch.named)})
    with _active(watch):
        yield watch.files


def depend_on(files: Files) -> None:
    """For cached work, which read these files when it was done."""
    for watch in _watches:
        watch.add(files)


def forget(files: Files) -> None:
    """For a plugin that is about to be imported again."""
    for path in files:
        _memory.loaded.pop(path, None)


def may_hold_files() -> bool:
    """Whether a plugin could use a file in another case without being seen to read it."""
    return bool(_memory.kept)


@contextmanager
def _active(watch: Watch) -> Iterator[Watch]:
    _listen()
    with _lock, ExitStack() as undo:
        # Asking whether a file exists raises no audit event.
        for name in () if _watches else ("stat", "access"):
            undo.callback(setattr, os, name, getattr(os, name))
            setattr(os, name, _noticed(getattr(os, name)))
        _watches.append(watch)
        try:
            yield watch
        finally:
            _watches.remove(watch)
            for path in watch.rewritten:
                watch.files[path] = watch.remembered[path] = file_digest(path)


@cache
def _listen() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if _watches and event in _EVENTS:
            _notice(event, arguments, sys._getframe().f_back)

    sys.addaudithook(hook)


def _noticed(look: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(look)
    def noticing(path: Any, *arguments: Any, **keywords: Any) -> Any:
        if _watches and keywords.get("dir_fd") is None:
            _notice("look", (path,), sys._getframe().f_back)
        return look(path, *arguments, **keywords)

    return noticing


def _notice(event: str, arguments: tuple[Any, ...], caller: FrameType | None) -> None:
    if getattr(_this_thread, "is_noticing", False) or caller is None:
        return
    _this_thread.is_noticing = True
    try:
        # A descriptor or a malformed path is for the call itself to deal with.
        with suppress(TypeError, ValueError, OSError):
            _classify(event, arguments, caller)
    finally:
        _this_thread.is_noticing = False


def _classify(event: str, arguments: tuple[Any, ...], caller: FrameType) -> None:
    path = Path(os.fsdecode(arguments[event == "os.rename"] or "."))
    if event == "os.rename" or (event == "open" and arguments[2] & _WRITING):
        return _note_written(path)
    if event == "os.mkdir":
        return None if path.exists() else _note_written(path)
    if caller.f_code.co_filename.startswith("<frozen importlib"):
        if event != "open":
            return None
        path = Path(source_from_cache(path)) if path.parent.name == "__pycache__" else path
    name = f"{path}{LISTING}" if event in ("os.listdir", "os.scandir") else str(path)
    if (name, event == "open") not in _watches[-1].seen and asked_for_by(_memory.plugins, caller):
        _watches[-1].seen.add((name, event == "open"))
        if not _is_output(name) and (_watches[-1].names(name) or is_input(_memory.plugins, path)):
            _note_read(name, is_opened=event == "open")
    return None


def _note_read(path: str, *, is_opened: bool) -> None:
    found = file_digest(path)
    if is_opened:
        _memory.opened[path] = found
    found = _memory.opened.get(path) or found
    if not any(watch.names(path) for watch in _watches):
        _watches[-1].remembered[path] = found
    depend_on({path: found})


def _note_written(written: Path) -> None:
    """What a plugin makes is no input. What it read and then changed counts as it is left."""
    written = written.absolute()
    for files in (_memory.loaded, _memory.kept, *(watch.files for watch in _watches)):
        for path in [p for p in files if _is_changed_by(p, written)]:
            if _memory.opened.get(path):
                for watch in _watches:
                    watch.rewritten.add(path)
            else:
                del files[path]
    if not any(Path(path).absolute() == written for path in _watches[-1].rewritten):
        for watch in _watches:
            watch.written.add(written)


def _is_changed_by(path: str, written: Path) -> bool:
    place = Path(path.rstrip("*")).absolute()
    return written.is_relative_to(place) if path.endswith(CONTENT) else written == place


def _is_output(path: str) -> bool:
    place = Path(path.rstrip("*")).absolute()
    return not _watches[-1].written.isdisjoint([place, *place.parents])
