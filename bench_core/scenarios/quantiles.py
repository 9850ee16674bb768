"""Trees that branch once, at the root, on quantiles of the net-demand forecast error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import NormalDist

from ..base.errors import InputError
from ..system.description import System
from .tree import MAX_NODES, Tree, TreeNode, profile_node


def quantile_weights(quantiles: Sequence[float]) -> list[float]:
    """Weights of ascending quantiles: the trapezium rule, extended linearly to 0 and 1."""
    q = list(quantiles)
    if not q or not all(0 < value < 1 for value in q):
        raise InputError(f"quantiles must lie strictly between 0 and 1, not {q}")
    if sorted(set(q)) != q:
        raise InputError(f"quantiles must all differ: {q}")
    if len(q) == 1:
        return [1.0]
    weights = [0.0] * len(q)
    for low in range(len(q) - 1):
        # Integrate the line through two neighbours; the outer lines also cover the tails.
        begin = 0.0 if low == 0 else q[low]
        end = 1.0 if low == len(q) - 2 else q[low + 1]
        upper_share = ((begin + end) / 2 - q[low]) / (q[low + 1] - q[low])
        weights[low] += (end - begin) * (1 - upper_share)
        weights[low + 1] += (end - begin) * upper_share
    for quantile, weight in zip(q, weights, strict=True):
        if weight < 1e-9:
            raise InputError(
                f"the quantiles {q} give {quantile:g} a weight of {round(weight, 9):.3g}, and "
                "weights must be positive. Move the outer quantiles nearer to 0 and 1."
            )
    return weights


def profile_path(
    system: System, start: datetime, steps: int, step_h: float, *, realised: bool = False
) -> list[TreeNode]:
    if steps > MAX_NODES:
        raise InputError(f"the tree would have more than {MAX_NODES:,} nodes")
    times = (start + timedelta(hours=step * step_h) for step in range(steps))
    return [
        profile_node(system, str(step), step - 1 if step else None, time, step_h, realised=realised)
        for step, time in enumerate(times)
    ]


def quantile_tree(
    system: System, path: Sequence[TreeNode], quantiles: Sequence[float] = (0.5,), known: int = 1
) -> Tree:
    """The first `known` steps are certain. After them, each branch adds its error."""
    quantiles = sorted(quantiles)
    weights = quantile_weights(quantiles)
    if known + (len(path) - known) * len(quantiles) > MAX_NODES:
        raise InputError(f"the tree would have more than {MAX_NODES:,} nodes")
    nodes, phi = list(path[:known]), system.forecast_error.phi
    for ahead, expected in enumerate(path[known:], start=1):
        spread = math.sqrt((1 - phi ** (2 * ahead * expected.duration_h)) / (1 - phi**2))
        for quantile, weight in zip(quantiles, weights, strict=True):
            node = _with_error(system, expected, spread * NormalDist().inv_cdf(quantile))
            parent = max(len(nodes) - len(quantiles), known - 1)
            nodes.append(replace(node, name=str(len(nodes)), parent=parent, probability=weight))
    return Tree(tuple(nodes))


def shifted(
    system: System, node: TreeNode, load_mw: float, availability: Mapping[str, float]
) -> TreeNode:
    """The node with these changes, kept within what can be.

    An error takes the load below 0 only in a system whose own load goes there.
    """
    least_mw = min(node.load_mw, system.profiles.least_load_mw if system.profiles else 0.0)
    load_mw = max(node.load_mw + load_mw, -math.inf if least_mw < 0 else 0.0)
    shares = {
        f: min(max(a + availability.get(f, 0.0), 0.0), 1.0) for f, a in node.availability.items()
    }
    minimum = {farm: min(least, shares[farm]) for farm, least in node.minimum.items()}
    return replace(node, load_mw=load_mw, availability=shares, minimum=minimum)


def _with_error(system: System, node: TreeNode, deviations: float) -> TreeNode:
    """Raise net demand by `deviations` of its one-hour error.

    Load and wind errors are independent, so each takes its share of the variance.
    """
    wind = [farm for farm in system.farms if farm.kind == "wind"]
    rating_mw = sum(farm.rating_mw for farm in wind)
    load_sigma_mw = system.forecast_error.load_sigma * node.load_mw
    wind_sigma_mw = system.forecast_error.wind_sigma * rating_mw
    net_sigma_mw = math.hypot(load_sigma_mw, wind_sigma_mw)
    if not deviations or not net_sigma_mw:
        return node
    drop = deviations * wind_sigma_mw**2 / net_sigma_mw / rating_mw if rating_mw else 0.0
    rise_mw = deviations * load_sigma_mw**2 / net_sigma_mw
    return shifted(system, node, rise_mw, {farm.name: -drop for farm in wind})
