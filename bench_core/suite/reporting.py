"""The report that `stabench suite` leaves in its folder."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..runner.commands import write_report
from .running import Workplace


def write_board(place: Workplace, merged: Sequence[Path], ranked: pd.DataFrame) -> Path:
    """Return the page. Where nothing was solved into it, the folder holds no results."""
    own = [place.folder] if (place.folder / "manifest.json").is_file() else []
    return write_report(place.registry, [*merged, *own], place.folder / "report", ranked=ranked)[1]
