"""pytest seeks its configuration before it knows our options, and takes their paths for tests."""

from collections.abc import Iterator
from itertools import pairwise

import pytest

_PATH_OPTIONS = ("--stabench-plugin", "--stabench-out")
_CONFIGURATIONS = (
    "pytest.ini",
    ".pytest.ini",
    "pytest.toml",
    ".pytest.toml",
    "pyproject.toml",
    "tox.ini",
    "setup.cfg",
)


def misleading_paths(config: pytest.Config) -> Iterator[str]:
    """A warning for each that may have cost the run its configuration, and so its known optima."""
    if config.option.file_or_dir or config.option.inifilename:
        return
    here = config.invocation_params.dir.resolve()
    for option, value in pairwise(map(str, config.invocation_params.args)):
        if option in _PATH_OPTIONS and (path := (here / value).resolve()).exists():
            apart = {here, *here.parents} ^ {path, *path.parents}
            if any((folder / name).is_file() for folder in apart for name in _CONFIGURATIONS):
                yield (
                    f"pytest looked for its configuration from {value}, so stabench_optima and "
                    f"other settings may be lost. Write {option}={value}"
                )
