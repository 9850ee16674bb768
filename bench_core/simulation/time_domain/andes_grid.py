"""An operating point as a live ANDES system, and the handles by which events act on it."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...physics.arrays import Floats
from ...physics.response import Speed
from ..points.point import OperatingPoint

INJECTION = "Injection"


@dataclass(frozen=True)
class Part:
    """One ANDES device. A farm may have two, and a bus's load is one too."""

    owner: str | None
    """The name of its equipment. None: a load."""
    model: str
    idx: str
    bus: int
    p_mw: float
    ramp_mw: float = 0.0
    speed: Speed | None = None
    """How `ramp_mw` comes in. A governor's response is not here, since ANDES works it out."""

    @property
    def forms_grid(self) -> bool:
        return self.model != INJECTION


@dataclass(eq=False)
class AndesGrid:
    point: OperatingPoint
    andes: Any
    nominal_hz: float
    parts: list[Part] = field(default_factory=list)
    adjustments: list[str] = field(default_factory=list)

    def add_power(self, part: Part, mw: float) -> None:
        """Raise a set point: a machine's mechanical power, or what an injection gives its bus."""
        model = self.andes.models[part.model]
        set_point = model.tm0 if part.forms_grid else model.p0
        set_point.v[model.idx2uid(part.idx)] += mw / self.andes.config.mva

    def connect(self, part: Part, on: bool) -> None:
        self.andes.set_status(part.model, part.idx, int(on))

    def of_sources(self, name: str) -> Floats:
        """A variable or parameter of the connected machines and grid-forming inverters."""
        models = [model for model in (self.andes.GENROU, self.andes.GENCLS) if model.n]
        return np.concatenate([[], *(getattr(m, name).v[m.ue.v > 0] for m in models)])

    def voltage_shares(self) -> Floats:
        """Each bus's voltage, over that of the operating point."""
        return self.andes.Bus.v.v / np.abs(self.point.voltage_pu)

    def forming_currents_pu(self) -> Floats:
        """The current of each grid-forming inverter, per unit on its rating."""
        model = self.andes.GENCLS
        return np.hypot(model.Id.v, model.Iq.v) * model.ue.v * self.andes.config.mva / model.Sn.v

    def deviation_hz(self) -> float:
        """The deviation of the centre of inertia is the momentum given up, over all inertia.

        So a grid-following inverter counts at the frequency that it sees, and a grid-forming one
        without its damper's lead.
        """
        inertia, damper = self.of_sources("M"), self.andes.Damper
        momentum = inertia @ (self.of_sources("omega") - 1)
        if damper.n:
            connected = np.asarray(self.andes.GENCLS.get("ue", damper.syn.v))
            momentum -= connected @ (damper.gain.v * damper.washout.v * damper.slow.v)
        following = self.andes.Injection
        virtual = following.per_hz_per_s.v * following.ue.v
        total = inertia.sum() / self.nominal_hz + virtual.sum()
        return float((momentum + virtual @ following.hz.v) / total)


@contextmanager
def quietly() -> Iterator[None]:
    """Around all work with ANDES, which logs, warns and changes NumPy's handling of errors."""
    logger = logging.getLogger("andes")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)
