"""One-file plugins. They travel as source text, so a worker needs no access to the file."""

import hashlib
import linecache
import sys
import tokenize
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Self

from .errors import InputError

SOURCE_ATTRIBUTE = "__stabench_source__"


@dataclass(frozen=True)
class PluginFile:
    path: str
    source: str

    @classmethod
    def read(cls, path: str | Path) -> Self:
        try:
            with tokenize.open(path) as file:
                return cls(str(path), file.read())
        except OSError as error:
            raise InputError(f"--plugin {path}: {error.strerror}") from None
        except (SyntaxError, UnicodeDecodeError):
            raise InputError(f"--plugin {path}: not Python source. Save it as UTF-8") from None

    def load(self) -> ModuleType:
        """Run the source once per process, as a module named after its content."""
        name = f"stabench_plugin_{hashlib.sha256(self.source.encode()).hexdigest()[:16]}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            vars(module).update({"__file__": self.path, SOURCE_ATTRIBUTE: self.source})
            lines = self.source.splitlines(keepends=True)
            linecache.cache[self.path] = (len(self.source), None, lines, self.path)
            try:
                exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]
