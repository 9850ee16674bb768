"""Which .dyr file goes with which .raw file."""

from pathlib import Path
from typing import Literal

from ...base.errors import InputError, listed


def paired(path: Path, dyr: Path | Literal[False] | None) -> tuple[Path, Path | None, list[str]]:
    """The .raw file, the .dyr file, and caveats of the choice.

    `dyr` is the file that an overlay names, False for none, or None to look beside the case.
    """
    is_dyr = path.suffix.lower() == ".dyr"
    if dyr is not None:
        if is_dyr:
            raise InputError(f"{path}: an overlay with the key `dyr` needs the .raw file as base")
        return path, dyr or None, []
    files = _files_beside(path)
    wanted = [file for file in files if file.suffix.lower() == (".raw" if is_dyr else ".dyr")]
    twins = [file for file in wanted if file.stem == path.stem]
    twins = twins or [file for file in wanted if file.stem.lower() == path.stem.lower()]
    # With a second .raw file in the folder, the one .dyr file may well be the other's.
    has_one_case = sum(file.suffix.lower() == ".raw" for file in files) == 1
    found = twins or (wanted if has_one_case else [])
    remedy = 'name both files in an overlay, as in base = "case.raw" and dyr = "case.dyr"'
    if len(found) == 1:
        other = found[0]
        said = [] if twins else [f"{other.name} is read too, as the only such file in the folder."]
        return (other, path, said) if is_dyr else (path, other, said)
    names = listed(file.name for file in wanted)
    if is_dyr:
        cause = f"its case could be any of {names}" if wanted else "no .raw file lies beside it"
        raise InputError(f"{path}: {cause}; {remedy}")
    said = [f"No dynamic data is read, though the folder has {names}; {remedy}."] if wanted else []
    return path, None, said


def _files_beside(path: Path) -> list[Path]:
    try:
        # macOS leaves a hidden ._ file beside each file that it copies.
        return sorted(f for f in path.parent.iterdir() if f.is_file() and f.name[:2] != "._")
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be read: {error.strerror}") from None
