"""Which formulations a comparison varies, and the order that gives each its look."""

import pandas as pd

from bench_core.results import Comparison, Results


def varied_families(results: Results, comparison: Comparison) -> list[str]:
    return [family for family in results.families if family in comparison.axes]


def places(results: Results, comparison: Comparison) -> list[int]:
    """By row. A formulation has the same place wherever its family is varied."""
    families = varied_families(results, comparison)
    by_case = results.table.set_index("case")[results.families]
    tables = [
        by_case[by_case.index.isin(experiment["cases"])]
        for manifest in results.manifests
        for experiment in manifest.get("experiments", [])
    ]
    alike = [table for table in tables if list(table.columns[table.nunique() > 1]) == families]
    known = pd.concat([*alike, comparison.table])[families].to_numpy()
    order = {formulations: n for n, formulations in enumerate(dict.fromkeys(map(tuple, known)))}
    return [order.get(tuple(row), 0) for row in comparison.table[families].to_numpy()]
