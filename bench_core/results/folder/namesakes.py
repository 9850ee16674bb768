"""Keeping apart the different plugins that several folders know by one name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

Manifest = dict[str, Any]
_BUILT_IN = ""
_NOT_IN_OPTIONS = str.maketrans(":=,", "---")


def folder_labels(folders: Sequence[Path]) -> list[str]:
    """The shortest ends of their paths that tell them apart."""
    paths = [folder.resolve().parts for folder in folders]
    for depth in range(1, max(map(len, paths)) + 1):
        labels = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(labels)) == len(set(paths)):
            break
    return [label.translate(_NOT_IN_OPTIONS) for label in labels]


def told_apart(
    manifests: Sequence[Manifest], tables: Sequence[pd.DataFrame], labels: Sequence[str]
) -> Iterator[tuple[Manifest, pd.DataFrame]]:
    """Where one name stands for different code, `mine` becomes `mine:from=FOLDER`."""
    codes = [_code_by_choice(manifest) for manifest in manifests]
    first_with: dict[str, dict[str, str]] = defaultdict(dict)
    for label, own in zip(labels, codes, strict=True):
        for choice, code in own.items():
            first_with[_without_options(choice)].setdefault(code, label)
    for manifest, table, own in zip(manifests, tables, codes, strict=True):
        secures = dict(manifest["secures"])
        for choice, code in own.items():
            family, _, text = choice.partition("=")
            namesakes = first_with[_without_options(choice)]
            if len(namesakes) > 1 and code != _BUILT_IN and family in table:
                marked = f"{text}:from={namesakes[code]}"
                table = table.assign(**{family: table[family].replace(text, marked)})
                if choice in secures:
                    secures[f"{family}={marked}"] = secures.pop(choice)
        yield manifest | {"secures": secures}, table


def _without_options(choice: str) -> str:
    return choice.partition(":")[0].strip()


def _code_by_choice(manifest: Mapping[str, Any]) -> dict[str, str]:
    """By `family=formulation`. The built-in ones share one digest, which most families have."""
    codes: dict[str, str] = {}
    for inputs in manifest.get("inputs", {}).values():
        own = {key: digest for key, digest in inputs.items() if "=" in key}
        usual = [digest for digest, _ in Counter(own.values()).most_common(1)]
        codes |= {key: _BUILT_IN if digest in usual else digest for key, digest in own.items()}
    return codes
