"""The `updates` criterion: how often a day the inverters' inertia and damping change."""

from itertools import compress

import numpy as np

from ...base.errors import NotApplicable
from ..criterion import TOLERANCE, Assessment, Criterion
from ..criterion.operation import Operation, field_array


def _assess(operation: Operation) -> Assessment:
    limits, nodes = operation.frequency, operation.tree.nodes
    if (limit := limits.max_updates_per_day) is None:
        raise NotApplicable("[frequency] has no max_updates_per_day")
    kinds = (operation.farms, operation.batteries)
    names = [name for kind in kinds for name in kind.names]
    # Node by service by inverter: the power that each setting calls on at the frequency limits.
    called_mw = np.stack(
        [
            np.hstack([kind.inertia_mws_per_hz for kind in kinds])
            * (2 * limits.rocof_limit_hz_per_s),
            np.hstack([kind.damping_mw_per_hz for kind in kinds]) * limits.nadir_limit_hz,
        ],
        axis=1,
    )
    ratings_mw = np.hstack(
        [operation.farm_field("rating_mw"), field_array(operation.system.batteries, "power_mw")]
    )
    # A rating that never binds must not hide a change.
    noise_mw = TOLERANCE * np.minimum(ratings_mw, np.abs(operation.load_mw).max() or np.inf)

    # Each step is held against the last update and not its parent, so that small changes add up.
    counts, last_set, details = np.zeros(len(nodes)), list(range(len(nodes))), [""] * len(nodes)
    for index, node in enumerate(nodes):
        if (parent := node.parent) is None or nodes[parent].time.date() != node.time.date():
            continue
        changed = (np.abs(called_mw[index] - called_mw[last_set[parent]]) > noise_mw).any(axis=0)
        counts[index] = counts[parent] + changed.any()
        last_set[index] = index if changed.any() else last_set[parent]
        details[index] = ", ".join(compress(names, changed))
    margin = (limit - counts) / max(limit, 1)
    return Assessment(counts, limit, margin, details, {"most_per_day": counts.max()})


UPDATES = Criterion(
    name="updates",
    unit="per day",
    summary="The steps so far that day at which any inverter's inertia or damping changed",
    word="update",
    model="a count of the inverters' changes",
    is_stability_limit=False,
    assess=_assess,
)
