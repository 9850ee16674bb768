"""Seeing which files plugins read, or look for and do not find.

Python reports each file that is opened and each folder that is listed, as an audit event. It does
not report the question whether a file exists, so the functions that ask it are wrapped.

A plugin may keep what it has read for as long as its process lives. So a file that was read once
counts for all later work in that process, and the supervisor gives other cases a new worker.
"""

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

from .file_digests import CONTENT, LISTING, Files, file_digest, files_below
from .file_owners import asked_for_by, is_input

_CHANGED = "changed"
"""The digest of a file that was seen with two contents. No file on disk will ever match it."""
_EVENTS = frozenset({"open", "os.listdir", "os.scandir", "os.mkdir", "os.rename"})
_LOOKS = ("stat", "lstat", "access")
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND


@dataclass
class _Memory:
    """What the plugins of this process have read so far."""

    plugins: set[str] = field(default_factory=set)
    digests: Files = field(default_factory=dict)
    opened: set[str] = field(default_factory=set)
    on_import: set[str] = field(default_factory=set)
    unnamed: set[str] = field(default_factory=set)
    """The files that were read after the import, and that no option names."""


@dataclass(eq=False)
class _Watch:
    named: list[str]
    on_file: Callable[[str, str | None], None] = lambda *_: None
    is_of_import: bool = False
    files: Files = field(default_factory=dict)
    seen: set[tuple[str, str]] = field(default_factory=set)
    made: set[Path] = field(default_factory=set)


_memory = _Memory()
_watches: list[_Watch] = []
_this_thread = threading.local()
_lock = threading.RLock()


@contextmanager
def watching_import(plugin: str) -> Iterator[Files]:
    """Yield the files that this module reads as it is imported. Its code is watched from now on."""
    _memory.plugins.add(plugin)
    with _active(watch := _Watch([], is_of_import=True)):
        yield watch.files


@contextmanager
def watching(
    named: Iterable[str], on_file: Callable[[str, str | None], None] = lambda *_: None
) -> Iterator[Files]:
    """Yield the files that the work inside depends on. The `named` count even if none is read."""
    with _active(watch := _Watch(list(named), on_file)):
        depend_on({path: _memory.digests[path] for path in _memory.on_import | _memory.unnamed})
        depend_on({path: file_digest(path) for path in watch.named})
        yield watch.files


def depend_on(files: Files) -> None:
    """Count these files for the work that is being watched, as a cached fit must."""
    with unwatched():
        for path, found in files.items():
            if _memory.digests.setdefault(path, found) != found:
                _memory.digests[path] = found = _CHANGED
            for watch in _watches:
                watch.files[path] = found
                watch.on_file(path, found)


def forget(paths: Iterable[str]) -> None:
    for path in list(paths):
        for files in (_memory.digests, *(watch.files for watch in _watches)):
            files.pop(path, None)
        for kind in (_memory.opened, _memory.on_import, _memory.unnamed):
            kind.discard(path)


def may_hold_files() -> bool:
    """Whether a plugin could use a file's content in another case, unseen or out of date."""
    return bool(_memory.unnamed) or _CHANGED in _memory.digests.values()


@contextmanager
def _active(watch: _Watch) -> Iterator[None]:
    _listen()
    with _lock, ExitStack() as undo:
        for name in () if _watches else _LOOKS:
            undo.callback(setattr, os, name, getattr(os, name))
            setattr(os, name, _noticed(getattr(os, name)))
        _watches.append(watch)
        undo.callback(_watches.remove, watch)
        yield


@cache
def _listen() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS:
            _notice(event, arguments, sys._getframe().f_back)

    sys.addaudithook(hook)


def _noticed(look: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(look)
    def noticing(path: Any, *arguments: Any, **keywords: Any) -> Any:
        if keywords.get("dir_fd") is None:
            _notice("look", (path,), sys._getframe().f_back)
        return look(path, *arguments, **keywords)

    return noticing


@contextmanager
def unwatched() -> Iterator[None]:
    """For files that stabench opens, even at a plugin's call: to digest them, or as its cache."""
    before, _this_thread.is_unwatched = getattr(_this_thread, "is_unwatched", False), True
    try:
        yield
    finally:
        _this_thread.is_unwatched = before


def _notice(event: str, arguments: tuple[Any, ...], caller: FrameType | None) -> None:
    if not _watches or caller is None or getattr(_this_thread, "is_unwatched", False):
        return
    # A descriptor or a malformed path is for the call itself to deal with.
    with unwatched(), suppress(TypeError, ValueError, OSError):
        path = Path(os.fsdecode(arguments[event == "os.rename"] or "."))
        flags = arguments[2] if event == "open" else 0
        if event in ("os.mkdir", "os.rename") or flags & _WRITING:
            _note_written(path, is_replaced=event == "os.rename" or bool(flags & os.O_TRUNC))
        else:
            _note_read(event, path, caller)


def _note_read(event: str, path: Path, caller: FrameType) -> None:
    if caller.f_code.co_filename.startswith("<frozen importlib"):
        # Of an import, the module counts, and not the folders that were searched for it.
        if event != "open":
            return
        path = Path(source_from_cache(path)) if path.suffix == ".pyc" else path
    name = f"{path}{LISTING}" if event in ("os.listdir", "os.scandir") else str(path)
    watch, place = _watches[-1], path.absolute()
    if (event, name) in watch.seen or not asked_for_by(_memory.plugins, _memory.opened, caller):
        return
    watch.seen.add((event, name))
    is_named = any(_covers(named, place) for one in _watches for named in one.named)
    is_made = not watch.made.isdisjoint([place, *place.parents])
    if is_made or not (is_named or is_input(_memory.plugins, path)):
        return
    if event == "open":
        _memory.opened.add(name)
    if not is_named:
        (_memory.on_import if watch.is_of_import else _memory.unnamed).add(name)
    depend_on({name: file_digest(name)})


def _note_written(path: Path, *, is_replaced: bool) -> None:
    """What a plugin writes is no input, unless it reads what was there before."""
    place = path.absolute()
    if path.is_dir():
        return
    for name in [name for name in _memory.digests if _covers(name, place)]:
        if name.endswith(CONTENT):
            # An option names the folder. The other files in it may be inputs still.
            others = files_below(Path(name.removesuffix(CONTENT)))
            depend_on({str(f): file_digest(str(f)) for f in others if f.absolute() != place})
        if name not in _memory.opened:
            forget([name])
    if is_replaced or not path.exists():
        for watch in _watches:
            watch.made.add(place)


def _covers(name: str, place: Path) -> bool:
    own = Path(name.removesuffix(CONTENT)).absolute()
    return place.is_relative_to(own) if name.endswith(CONTENT) else place == own
