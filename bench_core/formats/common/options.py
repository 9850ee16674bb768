"""What an overlay may say of how the file under it is read."""

from pathlib import Path
from typing import Literal, NamedTuple

DYR = "dyr"
RAW_VERSION = "raw_version"
RUN_AT_LOAD_BUSES = "run_at_load_buses"


class ReadingOptions(NamedTuple):
    """Each is None unless the overlay gives it."""

    dyr: Path | Literal[False] | None = None
    """False goes without dynamic data."""
    raw_version: int | None = None
    run_at_load_buses: bool | None = None
    """Whether a generator in service at a bus of type 1 runs."""
