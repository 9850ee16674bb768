"""From a path to text, within the limits on size."""

import codecs
import gzip
import zlib
from io import BytesIO
from pathlib import Path
from stat import S_ISREG

from ..base.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 20_000_000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if not S_ISREG(status.st_mode):
            raise InputError(f"{path}: this is not a regular file")
        if status.st_size > max_bytes:
            raise InputError(f"{path}: {status.st_size:,} bytes is past the limit of {max_bytes:,}")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def unpacked(data: bytes, path: Path) -> bytes:
    """The content of a gzip file, within the limit on a plain one."""
    try:
        content = gzip.GzipFile(fileobj=BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacked, it is past the limit of {MAX_FILE_BYTES:,} bytes")
    return content


def read_text(path: Path) -> str:
    """Read prose, in which a guessed code page does no harm."""
    return decode(read_bytes(path), path)[0]


def decode(data: bytes, path: Path, code_page: str | None = None) -> tuple[str, bool]:
    """The text with `\\n` line ends, and whether its non-ASCII characters are only a guess.

    `code_page` applies to a file that is not Unicode.
    """
    encoding = _marked_encoding(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path}: starts as {encoding.upper()} but is damaged at byte {error.start}; "
                "save it again as UTF-8"
            ) from None
        guessed = code_page is None
        text = _decode_legacy(data, path, code_page)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, path: Path, code_page: str | None) -> str:
    if code_page is None:
        return data.decode("cp1252", errors="replace")
    try:
        return data.decode(code_page)
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: cannot be read in code page {code_page!r}: {error}") from None
