"""A system's providers and losses at their largest, and seeded events among them, for `prepare`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bench_core.fitting import sample
from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import Speed, speed_of
from bench_core.plugin import Battery, Farm, System, Unit, contingencies

from .._arrays import Floats
from .._negligible import negligible_among, sizes_of
from .._operating_points import OVERHANG


@dataclass(frozen=True, eq=False)
class Fleet:
    """`speeds` and `most_mw` follow `system.responders`."""

    system: System
    speeds: list[Speed]
    most_mw: Floats
    inertias: dict[str, float]
    """By unit, and then by synchronous farm."""
    losses_mw: dict[str | None, float]
    """By what trips, or None for the common loss."""
    loads_mw: tuple[float, float]

    @classmethod
    def of(cls, system: System) -> Self:
        """Negligible equipment is left out, since it would change every sample that is drawn."""
        whole = cls._of_all(system)
        loss_mw = max(whole.losses_mw.values(), default=0.0)
        sizes_mw = sizes_of(system.units) | sizes_of(system.farms) | sizes_of(system.batteries)
        negligible = negligible_among(sizes_mw, loss_mw)
        held_mw = dict(zip((x.name for x in system.responders), whole.most_mw, strict=True))
        idle = negligible_among(held_mw, loss_mw)
        kept = {
            group: tuple(
                item.model_copy(update={"pfr_max_mw": 0.0}) if item.name in idle else item
                for item in getattr(system, group)
                if item.name not in negligible
            )
            for group in ("units", "farms", "batteries")
        }
        fleet = cls._of_all(system.model_copy(update=kept))
        had_governors, has_governors = (any(s.governor for s in x.speeds) for x in (whole, fleet))
        return fleet if has_governors == had_governors else whole

    @classmethod
    def _of_all(cls, system: System) -> Self:
        limits, profiles = system.frequency, system.profiles
        assert limits is not None
        loads = profiles.forecast["load_mw"] if profiles else [sum(b.load_mw for b in system.buses)]
        least_mw, peak_mw = max(float(min(loads)), 0.0), float(max(loads)) or np.inf
        most_mw = {farm.name: farm.rating_mw for farm in system.farms}
        most_mw |= {unit.name: max(unit.p_max_mw, 0.0) for unit in system.units}
        most_mw |= {link.name: link.p_max_mw for link in system.imports}
        losses = {
            one.tripped: one.step_mw + min(sum(most_mw[name] for name in one.lost), peak_mw)
            for one in contingencies(system)
        }
        ample_mw = 10 * max([peak_mw, *losses.values()])
        return cls(
            system,
            [speed_of(system, item) for item in system.responders],
            np.array([min(x.pfr_max_mw, _range_mw(x), ample_mw) for x in system.responders]),
            {u.name: (u.inertia_s or 0.0) * u.base_mva / limits.nominal_hz for u in system.units}
            | system.farm_inertias(),
            losses,
            (least_mw, max(float(max(loads)), 0.0)),
        )

    def asked_mw(self, fall_hz: float) -> Floats:
        """What each provider's droop asks at this fall. Infinite for a ramp."""
        assert self.system.frequency is not None
        beyond_hz = max(fall_hz - self.system.frequency.deadband_hz, 0.0)
        return np.array(
            [s.governor.gain_mw_per_hz * beyond_hz if s.governor else np.inf for s in self.speeds]
        )

    def drawn(self, count: int, seed: int) -> Disturbances:
        """Random commitments, response, inertia and damping. Their `loss` is 0."""
        system, limits = self.system, self.system.frequency
        assert limits is not None
        free = [unit.model_copy(update={"must_run": False}) for unit in system.units]
        on, fractions = sample(
            free, len(self.speeds) + 4, count=count, seed=seed, overhang=OVERHANG
        )
        overall, load, formed, damped = fractions[:, :4].T
        on = np.hstack([on, np.ones((len(on), len(self.inertias) - len(free)))])
        is_on = dict(zip(self.inertias, on.T, strict=True))
        usable_mw = np.minimum(self.most_mw, 1.1 * self.asked_mw(limits.nadir_limit_hz))
        # Optima hold little beyond the loss, so the level of all response is drawn as well.
        held = usable_mw * fractions[:, 4:] ** (0.3 + 3 * overall[:, None])
        held *= np.array([is_on.get(x.name, np.ones(len(on))) for x in system.responders]).T

        largest_mw = max(self.losses_mw.values())
        battery_mw = min(sum(battery.power_mw for battery in system.batteries), 2 * largest_mw)
        virtual = battery_mw / (2 * limits.rocof_limit_hz_per_s) + sum(
            f.rating_mw * (f.inertia_max_s / limits.nominal_hz + f.rotor_inertia_s_per_hz)
            for f in system.farms
        )
        inertia = on @ list(self.inertias.values()) + virtual * np.maximum(2 * formed - 1, 0)
        damping = limits.load_damping_per_hz * np.interp(load, (0, 1), self.loads_mw)
        damping += battery_mw / limits.nadir_limit_hz * np.maximum(4 * damped - 3, 0)
        events = Disturbances.of(
            inertia, damping, 0.0, held, self.speeds, deadband_hz=limits.deadband_hz
        )
        return events.take(inertia > 0)


def _range_mw(item: Unit | Farm | Battery) -> float:
    if isinstance(item, Unit):
        return item.p_max_mw - item.p_min_mw
    return item.rating_mw if isinstance(item, Farm) else item.power_mw
