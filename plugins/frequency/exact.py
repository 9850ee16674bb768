"""The nadir under ramps, with no approximation of the swing equation. Ours."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import Field

from bench_core.physics.swing import kappa
from bench_core.plugin import FrequencyEvent, Node, Point

from ._negligible_providers import main_providers, without_late, without_late_or_slow
from ._providers import is_one_ramp
from ._requirement import OnProduct
from ._time_cuts import TimeCuts

_CUTS = "frequency.exact"
# Of the largest loss: what damping must be able to take off it.
_WELL_DAMPED = 0.05


class Exact(OnProduct):
    """The least response that ramps allow: a cone for one loss and one ramp, else cuts in time.

    With one loss and one ramp, `H R >= kappa(P, D)` inverts (30) of Cui, Chu and Teng, GFL vs GFM.
    With trips, several speeds or delays, the energy lost by each time `t` must be there:

        (2 H + D c(t)) f_lim + sum(r_i E_i(t)) >= P t

    `loss_margin` adds that share to every loss, for the network's losses that an event raises.
    """

    name = "exact"
    loss_margin: float = Field(0.0, ge=0, le=1, title="Loss margin")

    def _as_secured(self, node: Node, event: FrequencyEvent) -> FrequencyEvent:
        if _has_cone(node, event):
            event = without_late_or_slow(node, event)
        elif _is_well_damped(node, event):
            event = without_late(node, event)
        if not self.loss_margin:
            return event
        more = self.loss_margin * event.initial_loss
        return replace(event, loss=event.loss + more, initial_loss=event.initial_loss + more)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        if _has_cone(node, event):
            node.rotated_cone(event.inertia, event.pfr, self.root_terms(node, event, kappa))
            return
        cuts = TimeCuts(node, event, self._recovered_damping(node, event))
        node.add(cuts.first())
        node.shared.setdefault(_CUTS, []).append(cuts)

    def needs_cuts(self, node: Node) -> bool:
        return _CUTS in node.shared

    def separate(self, node: Node, point: Point) -> Iterator[Any]:
        for cuts in node.shared[_CUTS]:
            yield from cuts.at_nadir(point)


def _has_cone(node: Node, event: FrequencyEvent) -> bool:
    return not node.system.credible_losses and is_one_ramp(main_providers(node, event))


def _is_well_damped(node: Node, event: FrequencyEvent) -> bool:
    """The cuts count less damping until the last ramp begins, which may outweigh that ramp."""
    relief_mw = node.bounds(event.damping)[1] * event.nadir_limit_hz
    return relief_mw > _WELL_DAMPED * node.bounds(event.loss)[1]
