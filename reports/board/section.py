"""The board as the report's page shows it."""

from collections.abc import Sequence
from typing import Any

from bench_core.results import Results, ScoreSheet, and_list

from ..blocks import Section
from ..formats.exporter import Exporter
from ..formats.pictures import drawn
from ..style import print_style
from . import words
from .figure import group_figure
from .tables import failures_table, group_table, top_table


def board_section(
    sheets: Sequence[ScoreSheet],
    results: Results,
    compared: Results,
    sections: Sequence[Section],
    exporter: Exporter,
) -> dict[str, Any]:
    """`compared` are those of the `results` that the rest of the page is about."""
    entered = results.table[~results.table["case"].isin(compared.table["case"])]
    titles = [getattr(section, "title", repr(section)) for section in sections]
    return {
        "version": sheets[0].version,
        "introduction": words.INTRODUCTION,
        "legend": words.LEGEND,
        "top": exporter.export([top_table(sheets)] if len(sheets) > 1 else []),
        "groups": [_group(sheet, exporter) for sheet in sheets],
        "failures": exporter.export(failures_table(results, entered)),
        "left_out": and_list(titles) if titles and len(entered) else "",
    }


def _group(sheet: ScoreSheet, exporter: Exporter) -> dict[str, Any]:
    with print_style():
        figures = [*map(drawn, group_figure(sheet))]
    return {
        "anchor": exporter.unique_stem(f"group {words.name_of(sheet)}"),
        "name": words.name_of(sheet),
        "heading": words.heading(sheet),
        "found": words.findings(sheet),
        "blocks": exporter.export([group_table(sheet), *figures]),
    }
