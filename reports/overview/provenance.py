"""Where the results came from: formulations, criteria, data, software and hardware."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from bench_core.results import Results

from ..blocks import Table, Text

Details = list[dict[str, Any]]
"""Every case's `case.json`."""

_BIBTEX_KEY = re.compile(r"@\w+\s*[{(]\s*([^,\s]+)\s*,")


def blocks(results: Results, details: Details) -> Iterator[Table | Text]:
    formulations = [
        (family, used.get("name", ""), used.get("summary", ""), _keys(used.get("citations", [])))
        for case in details
        for family, used in case.get("formulations", {}).items()
    ]
    formulations.sort(key=lambda row: row[0])
    criteria = [
        (name, criterion.get("summary", ""))
        for case in details
        for name, criterion in case.get("criteria", {}).items()
    ]
    credits = [
        (case["system"].get("name", ""), source.get("credit", ""), _keys([source.get("bibtex")]))
        for case in details
        for source in _sources(case)
    ]
    yield from _table("Formulations", formulations, ["Family", "Name", "Summary", "BibTeX keys"])
    yield from _table("Audit criteria", criteria, ["Criterion", "What is checked"])
    yield Text(
        "The audit applies a centre-of-inertia model and algebraic criteria to each schedule. "
        "It is not an electromagnetic simulation."
    )
    yield from _table("Data", credits, ["System", "Credit", "BibTeX keys"])
    runs = [_run(manifest) for manifest in results.manifests]
    yield from _table("Runs", runs, ["Study", "Started (UTC)", "Hardware", "Versions"])


def bibliography(details: Details) -> str:
    """Every entry that a formulation or a system cites, once per key."""
    entries: dict[str, str] = {}
    for case in details:
        cited = [e for f in case.get("formulations", {}).values() for e in f.get("citations", [])]
        for entry in filter(None, [*cited, *(source.get("bibtex") for source in _sources(case))]):
            entries.setdefault(_keys([entry]).lower() or entry, entry.strip())
    return "\n\n".join(entries.values()) + "\n"


def _sources(case: dict[str, Any]) -> list[dict[str, Any]]:
    return case.get("system", {}).get("sources", [])


def _keys(entries: Iterable[str | None]) -> str:
    return ", ".join(key for entry in entries for key in _BIBTEX_KEY.findall(entry or ""))


def _run(manifest: dict[str, Any]) -> tuple[str, ...]:
    hardware = manifest.get("hardware", {})
    forms = {"cpu": "{}", "cores": "{} cores", "memory_gb": "{} GB", "platform": "{}"}
    return (
        manifest.get("study", {}).get("name", ""),
        manifest.get("created", "")[: len("YYYY-MM-DD hh:mm")].replace("T", " "),
        ", ".join(form.format(hardware[key]) for key, form in forms.items() if hardware.get(key)),
        ", ".join(f"{name} {version}" for name, version in manifest.get("versions", {}).items()),
    )


def _table(caption: str, rows: Iterable[tuple[str, ...]], columns: list[str]) -> Iterator[Table]:
    if distinct := list(dict.fromkeys(rows)):
        yield Table(caption, caption, pd.DataFrame(distinct, columns=columns))
