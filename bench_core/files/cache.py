"""Where work that can be done again is kept between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("STABENCH_CACHE") or user_cache_path("stabench"))
