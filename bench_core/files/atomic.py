"""Writing a file so that a reader, or a crash, sees the old content or the new and never a part."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..base.errors import WriteError

PARTIAL_SUFFIX = ".partial"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn a failure into one message. It names `path`, unless it knows a file below that."""
    try:
        yield
    except OSError as error:
        failed = Path(os.fsdecode(error.filename)) if error.filename else path
        is_below = failed.is_relative_to(path) and PARTIAL_SUFFIX not in str(failed)
        cause = error.strerror or error
        raise WriteError(f"cannot write to {failed if is_below else path}: {cause}") from None


@contextmanager
def temporary_folder(prefix: str = "stabench-") -> Iterator[Path]:
    try:
        folder = tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)
    except OSError as error:
        cause = ": ".join(filter(None, [error.filename, error.strerror]))
        raise WriteError(f"cannot make a temporary folder: {cause}. TMPDIR says where") from None
    with folder as name:
        yield Path(name)


def write_atomically(path: Path, content: str | bytes) -> None:
    with staged(path, content) as partial:
        partial.replace(path)


@contextmanager
def staged(path: Path, content: str | bytes, *, is_durable: bool = True) -> Iterator[Path]:
    """A file beside `path` that holds the content, and is gone afterwards unless it is moved."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                if is_durable:
                    os.fsync(file.fileno())
        except OSError as error:
            # A full disk names no file, and nobody knows the partial one.
            error.filename = str(path)
            raise
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()
