"""Chu and Teng, Voltage Stability Constrained UC, (15)-(19) and (27)."""

from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from bench_core.fitting import Samples, pairwise_products
from bench_core.plugin import Node, System

from .._arrays import Floats
from .._grid_strength import both_on, following_farms, grid_of
from .._operating_points import by_farm_mw, forming_farms
from ._stability import VoltageStability, fixed_forming_capacity, following_places, following_power


class ImpedanceFit(VoltageStability):
    """The limit, with each impedance term linear in the sources and their pairwise products."""

    reports: ClassVar[tuple[str, ...]] = ("strength_error", "interaction_error")

    @property
    def interacts(self) -> bool:
        """Whether the other farms' power counts at a farm's bus."""
        return True

    def build(self, node: Node) -> None:
        switches, weights = self._in_commitment(node)
        p, q = following_power(node)
        times = {}
        if self.interacts and len(p) > 1:
            # (19). Each product serves every bus.
            times = {
                id(power): [power, *(node.product(switch, power) for switch in switches)]
                for power in (*p, *q)
            }

        def referred(powers: list[Any], bus: int) -> Any:  # (27b), (27c)
            others = [other for other in range(len(powers)) if times and other != bus]
            terms = (_dot(weights[:, bus, d], times[id(powers[d])]) for d in others)
            return powers[bus] + sum(terms)

        for bus in following_places(node):
            p_hat, q_hat = referred(p, bus), referred(q, bus)
            gamma = self.mva_per_strength(node) * _dot(weights[:, bus, bus], [1.0, *switches])
            node.cone([p_hat, q_hat], q_hat + gamma)  # (27a)

    def _in_commitment(self, node: Node) -> tuple[list[Any], Floats]:
        """The node's 0/1 features, and weights on a constant and them, given its online shares."""
        system, pairs, count = node.system, both_on(node), len(node.system.units)
        capacity = fixed_forming_capacity(node)
        known = [1.0] * count
        known += [capacity[i] / (system.farms[i].rating_mw or 1.0) for i in forming_farms(system)]
        place_of = {key: n for n, key in enumerate([(), *((i,) for i in range(count)), *pairs])}
        features = [*((i,) for i in range(len(known))), *combinations(range(len(known)), 2)]
        fitted = self.prepared["weights"]
        weights = np.zeros((len(place_of), *fitted.shape[1:]))
        for factors, weight in zip(features, fitted, strict=True):
            units = tuple(index for index in factors if index < count)
            weights[place_of[units]] += weight * np.prod([known[index] for index in factors])
        return [*node.on.values(), *pairs.values()], weights


def least_squares(system: System, points: Samples) -> Floats:
    """(17): weights by feature, for each entry of the matrix of impedance terms."""
    features, truth = _observe(system, points)
    # As in the paper, the fit has no constant term.
    weights = np.linalg.lstsq(features, truth.reshape(len(truth), -1))[0].astype(np.float64)
    return weights.reshape(-1, *truth.shape[1:])


def errors(system: System, weights: Floats, points: Samples) -> dict[str, Any]:
    """Root-mean-square errors, relative to the terms themselves."""
    features, truth = _observe(system, points)
    error = np.tensordot(features, weights, axes=1) - truth
    own = np.eye(truth.shape[1], dtype=bool)
    return {
        "strength_error": np.linalg.norm(error[:, own]) / np.linalg.norm(truth[:, own]),
        "interaction_error": np.linalg.norm(error[:, ~own])
        / (np.linalg.norm(truth[:, ~own]) or 1.0),
    }


def _observe(system: System, points: Samples) -> tuple[Floats, Floats]:
    """Features, and per point a matrix: `1 / Z_cc` on its diagonal, `Z_cd / Z_cc` off it."""
    on, online = points
    capacity = by_farm_mw(system, forming_farms(system), online)
    following = [index for index, _ in following_farms(system)]
    z = grid_of(system).farm_impedance(on, capacity)[:, following][:, :, following]
    fed = np.isfinite(z).all(axis=(1, 2))
    z, own = z[fed], np.eye(len(following), dtype=bool)
    truth = np.where(own, 1.0, z) / z[:, own][:, :, None]
    return pairwise_products(np.hstack([on, online])[fed]), truth


def _dot(weights: Floats, terms: list[Any]) -> Any:
    return sum(weight * term for weight, term in zip(weights.tolist(), terms, strict=True))
