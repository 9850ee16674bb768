"""Each node's deepest event as tables, from which a report can draw it without the system."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ..base.schedule import EVENT_COLUMNS
from ..physics.response import Speed
from .criterion.operation import Operation


def event_tables(operation: Operation) -> dict[str, pd.DataFrame]:
    """`events`, and `responses` too unless all response is one ramp."""
    events, limits = operation.events, operation.frequency
    rows, nodes = events.worst(events.nadir_hz), [node.name for node in operation.tree.nodes]
    terms = events.terms.take(rows)
    speed, *others = set(terms.speeds) or [Speed(limits.pfr_delivery_s)]
    is_one_ramp = not others and speed == Speed(speed.delivery_s)
    figures = (
        *(terms.inertia, terms.damping, terms.pfr.sum(axis=1), terms.loss),
        *(speed.delivery_s if is_one_ramp else np.nan, terms.shed, terms.shed_delay_s),
    )
    columns = dict(zip(EVENT_COLUMNS, figures, strict=True))
    tables = {"events": pd.DataFrame({"node": nodes, **columns, "event": events.names(rows)})}
    if not is_one_ramp:
        tables["responses"] = pd.DataFrame(
            {"node": node, "unit": item.name, "pfr_mw": mw}
            | {"delivery_s": speed.delivery_s, "delay_s": speed.delay_s}
            | (asdict(speed.governor) if speed.governor else {})
            for node, held in zip(nodes, terms.pfr.tolist(), strict=True)
            for item, speed, mw in zip(operation.system.responders, terms.speeds, held, strict=True)
        )
    return tables
