"""Runs every section on every comparison, and puts the page together."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2

from bench_core.results import (
    NAME_MARK,
    PLAIN_RUN,
    Answer,
    Comparison,
    IncompleteReport,
    Results,
    ScoreSheet,
    compare,
    disagreement_warnings,
    outside_the_suite,
)

from ..blocks import Section
from ..formats.exporter import Context, Exporter
from ..overview import provenance
from ..overview.families import family_table
from ..overview.findings import findings_tables
from ..overview.summary import summary_table
from .folder import INDEX, replace_report
from .plugin_sections import draw_section
from .reuse import Blocks, Earlier

PAGE = "index.html"
_HOW_SOLVED = re.compile(r"(; other families off)?(; (solver|strategy) [^;]*)?$")


def write_report(
    everything: Results, folder: Path, sections: Iterable[Section], sheets: Sequence[ScoreSheet]
) -> Path:
    """Nothing is written until all is drawn, so a failure leaves an earlier report as it was."""
    results = outside_the_suite(everything) if sheets else everything
    comparisons, exporter, sections = compare(results), Exporter(), list(sections)
    board = None
    if sheets:
        from ..board.section import board_section  # It loads matplotlib.

        board = board_section(sheets, everything, results, sections, exporter)
    by_family = exporter.export(family_table(results, comparisons))
    findings, more_findings = map(exporter.export, findings_tables(results, comparisons))
    earlier, parts = Earlier(folder, results), list[dict[str, Any]]()
    prefixes = [exporter.unique_stem(comparison.name) for comparison in comparisons]
    answers = [Answer(results, comparison) for comparison in comparisons]
    built_in = _built_in(results, dict(zip(prefixes, comparisons, strict=True)), exporter, earlier)
    added = [draw_section(section, results, comparisons) for section in sections]
    for prefix, comparison, answer in zip(prefixes, comparisons, answers, strict=True):
        summary, caveats = summary_table(results, comparison), answer.caveats()
        drawn = [own[len(parts)].exported(exporter, prefix, _context(comparison)) for own in added]
        parts.append(
            {
                "anchor": f"comparison-{prefix}",
                "comparison": comparison,
                "found": [sentence.split(NAME_MARK) for sentence in answer.findings()],
                "caveats": caveats,
                "summary": exporter.export(summary, prefix, _context(comparison, caveats)),
                **_sorted_out(built_in[prefix]),
                "sections": [section for section in drawn if section["blocks"]],
            }
        )
    # The page opens with the first experiment that has rivals, and a figure to show them in.
    lead = min(
        parts, key=lambda p: not (p["comparison"].choice_axes and p["figures"]), default=None
    )
    details = [everything.details(case) for case in everything.table["case"]]
    studies = [manifest.get("study", {}) for manifest in results.manifests]
    titles = [t for s in studies if (t := s.get("title") or s.get("name")) != PLAIN_RUN]
    page = _template().render(
        title=" · ".join(_distinct(titles)) or "Benchmark report",
        descriptions=_distinct(study.get("description") for study in studies),
        warnings=disagreement_warnings(everything),
        board=board,
        lead=lead,
        has_references=bool(details),
        parts=parts,
        by_family=by_family,
        findings=findings,
        more_findings=more_findings,
        base64_of=lambda path: b64encode(exporter.files[path]).decode(),
        provenance=exporter.export(provenance.blocks(everything, details)),
    )
    files = {PAGE: page, "references.bib": provenance.bibliography(details), INDEX: earlier.index()}
    replace_report(folder, exporter.files | {name: text.encode() for name, text in files.items()})
    lost = (one for own in added for one in own if not one.is_finished)
    if problems := _distinct(f"in the report, {one.title!r}: {one.failure}" for one in lost):
        raise IncompleteReport(folder / PAGE, problems)
    return folder / PAGE


def _context(comparison: Comparison, caveats: Iterable[str] = ()) -> Context:
    """A reader of a pasted table needs the instance, and can do without how it was solved."""
    if not (caption := comparison.caption):
        return Context(" ".join(caveats))
    return Context(" ".join([f"{caption}.", *caveats]), f"{_HOW_SOLVED.sub('', caption)}.")


def _sorted_out(blocks: Blocks) -> dict[str, Blocks]:
    others = [block for block in blocks if block["kind"] != "figure"]
    return {
        "figures": [block for block in blocks if block["kind"] == "figure"],
        "open": [block for block in others if not block.get("is_detail")],
        "details": [block for block in others if block.get("is_detail")],
    }


def _built_in(
    results: Results, comparisons: dict[str, Comparison], exporter: Exporter, earlier: Earlier
) -> dict[str, Blocks]:
    """Draw or take over the built-in blocks, by the prefix of each comparison's files."""
    blocks, missing = dict[str, Blocks](), dict[str, Comparison]()
    for prefix, comparison in comparisons.items():
        if (taken := earlier.take(comparison, prefix)) and exporter.adopt(taken[1]):
            blocks[prefix] = taken[0]
        else:
            missing[prefix] = comparison
    if missing:
        from .drawing import draw_built_in  # Matplotlib takes longer to load than all the rest.

        for prefix, drawn in zip(missing, draw_built_in(results, [*missing.values()]), strict=True):
            blocks[prefix] = exporter.export(drawn, prefix, _context(missing[prefix]))
    for prefix, own in blocks.items():
        earlier.keep(prefix, own, exporter)
    return blocks


def _distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(text for text in texts if text))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent.parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
