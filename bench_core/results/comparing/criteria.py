"""What the criteria of stored cases say of themselves."""

import pandas as pd

from ...audit.builtin import CRITERIA
from ...base.columns import RATE_SUFFIX
from ...base.criterion_info import CriterionInfo
from ...simulation.kinds import REPLAY_CRITERIA
from ..folder.reading import Results

BUILT_IN_CRITERIA = {one.name: one.as_stored() for one in (*CRITERIA, *REPLAY_CRITERIA.values())}


def describe_criteria(results: Results, cases: pd.DataFrame) -> dict[str, CriterionInfo]:
    """By name, also for those that a formulation or a study asks for and that never ran."""
    asked = (e.get("judge_on", ()) for m in results.manifests for e in m.get("experiments", []))
    wanted = (name for names in (*results._secures.values(), *asked) for name in names)
    found = {}
    for name in dict.fromkeys([*BUILT_IN_CRITERIA, *results.criteria, *wanted]):
        found[name] = CriterionInfo(name, "", "").with_stored(BUILT_IN_CRITERIA.get(name, {}))
        if name in results.criteria:
            for case in cases.loc[cases[name + RATE_SUFFIX].notna(), "case"][:1]:
                stored = results.details(case).get("criteria", {})
                found[name] = found[name].with_stored(stored.get(name, {}))
    return found
