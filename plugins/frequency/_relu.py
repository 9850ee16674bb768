"""A network with one hidden layer of ReLUs: training it, and writing it with binaries."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bench_core.plugin import Node

from .._arrays import Floats

_STARTS = 4
_DECAY = 1e-3


class Network(NamedTuple):
    """`outer @ (1, x, relu(inner @ (1, x)))`."""

    inner: Floats
    outer: Floats

    def predict(self, features: Floats) -> Floats:
        return _layers(self.inner, features)[1] @ self.outer

    def encode(self, node: Node, features: Sequence[Any]) -> Any:
        """Its output at a node, exactly. A neuron whose sign is settled needs no binary."""
        units = [1.0, *features]
        for weights in self.inner.tolist():
            value = sum(w * x for w, x in zip(weights, [1.0, *features], strict=True))
            low, high = node.bounds(value)
            if low < 0 < high:
                output, is_active = node.var(0, high), node.binary(in_pattern=False)
                node.add(output >= value, output <= high * is_active)
                node.add(output <= value - low * (1 - is_active))
                value = output
            units.append(value if high > 0 else 0.0)
        return sum(w * x for w, x in zip(self.outer.tolist(), units, strict=True))


def train(features: Floats, targets: Floats, weights: Floats, neurons: int, seed: int) -> Network:
    """Weighted least squares, from a few seeded starts. Features should be near 1 in size."""
    from scipy.optimize import least_squares

    random, width = np.random.default_rng(seed), features.shape[1] + 1

    def network(flat: Floats) -> Network:
        return Network(flat[: neurons * width].reshape(neurons, width), flat[neurons * width :])

    def residuals(flat: Floats) -> Floats:
        return np.concatenate(
            [weights * (network(flat).predict(features) - targets), _DECAY * flat]
        )

    def jacobian(flat: Floats) -> Floats:
        inner, outer = network(flat)
        inputs, units = _layers(inner, features)
        through = (units[:, width:] > 0) * outer[width:]
        slopes = (through[:, :, None] * inputs[:, None, :]).reshape(len(inputs), -1)
        return np.vstack(
            [weights[:, None] * np.hstack([slopes, units]), _DECAY * np.eye(len(flat))]
        )

    def start() -> Floats:
        # Each neuron's corner passes through some point, so none starts dead.
        slopes = random.normal(size=(neurons, width - 1))
        offsets = -(slopes * features[random.integers(len(features), size=neurons)]).sum(axis=1)
        inner = np.column_stack([offsets, slopes])
        _, units = _layers(inner, features)
        outer = np.linalg.lstsq(weights[:, None] * units, weights * targets)[0]
        return np.concatenate([inner.ravel(), outer])

    fits = (least_squares(residuals, start(), jacobian, max_nfev=80) for _ in range(_STARTS))
    return network(min(fits, key=lambda fit: fit.cost).x)


def _layers(inner: Floats, features: Floats) -> tuple[Floats, Floats]:
    inputs = np.column_stack([np.ones(len(features)), features])
    return inputs, np.hstack([inputs, np.maximum(inputs @ inner.T, 0.0)])
