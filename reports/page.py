"""Runs every section on every comparison, and puts the page together."""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from bench_core.results import PLAIN_RUN, Comparison, Results, compare, stand_in_notes

from . import provenance
from .answer import answers
from .blocks import Section, Text
from .export import Exporter
from .families import family_rows, family_table
from .findings import findings_tables
from .folder import INDEX, replace_report
from .reuse import Earlier, Sections

PAGE = "index.html"


def write_report(results: Results, folder: Path, sections: Iterable[Section]) -> Path:
    """Nothing is written until all is drawn, so a failure leaves an earlier report as it was."""
    comparisons = compare(results)
    sections = list(sections)
    exporter = Exporter()
    by_family = [family_rows(results, comparison) for comparison in comparisons]
    opening = [family_table([row for rows in by_family for row in rows])] if any(by_family) else []
    findings, more_findings = findings_tables(results, comparisons)
    whose = _distinct(f"{note}." for one in comparisons for note in stand_in_notes(results, one))
    summary = exporter.export([*map(Text, whose), *opening, *findings])
    folded = exporter.export(more_findings)
    earlier, parts = Earlier(folder, results), []
    prefixes = [exporter.unique_stem(comparison.name) for comparison in comparisons]
    built_in = _built_in(results, dict(zip(prefixes, comparisons, strict=True)), exporter, earlier)
    for prefix, comparison, answered in zip(prefixes, comparisons, by_family, strict=True):
        drawn = built_in[prefix] + [
            _draw_guarded(section, results, comparison, exporter, prefix) for section in sections
        ]
        parts.append(
            {
                "anchor": f"comparison-{prefix}",
                "comparison": comparison,
                "is_answered": bool(answered),
                "answers": answers(results, comparison),
                "sections": [section for section in drawn if section["blocks"]],
            }
        )
    details = [results.details(case) for case in results.table["case"]]
    studies = [manifest.get("study", {}) for manifest in results.manifests]
    titles = _distinct(study.get("title") or study.get("name") for study in studies)
    page = _template().render(
        title=" · ".join(title for title in titles if title != PLAIN_RUN) or "Benchmark report",
        descriptions=_distinct(study.get("description") for study in studies),
        summary=summary,
        folded=folded,
        parts=parts,
        base64_of=lambda path: b64encode(exporter.files[path]).decode(),
        provenance=exporter.export(provenance.blocks(results, details)),
    )
    files = {PAGE: page, "references.bib": provenance.bibliography(details), INDEX: earlier.index()}
    replace_report(folder, exporter.files | {name: text.encode() for name, text in files.items()})
    return folder / PAGE


def _built_in(
    results: Results, comparisons: dict[str, Comparison], exporter: Exporter, earlier: Earlier
) -> dict[str, Sections]:
    """By the prefix of each comparison's files."""
    sections, missing = dict[str, Sections](), dict[str, Comparison]()
    for prefix, comparison in comparisons.items():
        if (taken := earlier.take(comparison, prefix)) and exporter.adopt(taken[1]):
            sections[prefix] = taken[0]
        else:
            missing[prefix] = comparison
    if missing:
        from .drawing import draw_built_in  # Matplotlib takes longer to load than all the rest.

        for prefix, drawn in zip(missing, draw_built_in(results, [*missing.values()]), strict=True):
            sections[prefix] = [
                {"title": title, "blocks": exporter.export(blocks, prefix, missing[prefix].caption)}
                for title, blocks in drawn
            ]
    for prefix, own in sections.items():
        earlier.keep(prefix, own, exporter)
    return sections


def _draw_guarded(
    section: Section, results: Results, comparison: Comparison, exporter: Exporter, prefix: str
) -> dict[str, Any]:
    """A plugin's section works on its own copy of the rows, and its failure costs only itself."""
    from .drawing import draw

    own = replace(comparison, table=comparison.table.copy(), axes=comparison.axes.copy())
    try:
        blocks = exporter.export(draw(section, results, own), prefix, comparison.caption)
        return {"title": section.title, "blocks": blocks}
    except Exception as error:
        text = f"This section failed with {type(error).__name__}: {error}"
        title = getattr(section, "title", repr(section))
        return {"title": title, "blocks": [{"kind": "failure", "text": text}]}


def _distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(text for text in texts if text))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
