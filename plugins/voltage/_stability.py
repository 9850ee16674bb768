"""Chu and Teng, Voltage Stability Constrained UC, (7): `norm(P^, Q^) <= Q^ + Gamma`."""

from typing import Any

from pydantic import Field

from bench_core.plugin import Formulation, Node, NotApplicable

from .._citations import VOLTAGE
from .._grid_strength import following_farms, following_output, forming_capacity


class VoltageStability(Formulation):
    family = "voltage"
    needs = ("voltage_stability",)
    citations = (VOLTAGE,)
    margin: float = Field(0.05, ge=0, lt=1, title="Stability margin")

    def mva_per_strength(self, node: Node) -> float:
        """Gamma in MVA, less the margin, for a `1 / Z` of 1 per unit: (12)."""
        system = node.system
        assert system.voltage_stability is not None
        source = system.voltage_stability.source_voltage_pu
        return (1 - self.margin) * source**2 * system.base_mva / 2


def fixed_forming_capacity(node: Node) -> list[float]:
    ranges = [node.bounds(capacity) for capacity in forming_capacity(node)]
    if any(low != high for low, high in ranges):
        raise NotApplicable("the impedance must not depend on a share. Use gfm=none or gfm=fixed")
    return [low for low, _ in ranges]


def following_power(node: Node) -> tuple[list[Any], list[Any]]:
    """P and Q of each farm that can follow the grid. A forming part's Q does not count."""
    farms = [farm for _, farm in following_farms(node.system)]
    wholly = [node.bounds(node.gfm_share[farm.name])[1] == 0 for farm in farms]
    q = [node.q.get(f.name, 0.0) if whole else 0.0 for f, whole in zip(farms, wholly, strict=True)]
    return [following_output(node, farm) for farm in farms], q


def following_places(node: Node) -> list[int]:
    """Which of those farms have a grid-following part at this node."""
    farms = enumerate(following_farms(node.system))
    return [place for place, (_, f) in farms if node.bounds(node.gfm_share[f.name])[0] < 1]
