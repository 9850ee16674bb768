"""HERMESS's model of each device, and its state at rest."""

from typing import Any

import numpy as np
from hermess.devices.avr import AVRKundur
from hermess.devices.governor import TGOV1
from hermess.devices.inverter import GridFollowing, GridForming
from hermess.devices.inverter_angle import VSMAngle
from hermess.devices.inverter_pll import SRF_PLL
from hermess.devices.pss import PSSKundur
from hermess.devices.synchronous import SynchronousSubtransientSP

from .devices import Device

_ANGLES = ("delta", "delta_c", "delta_pll")
_PHASORS = (("Vfd_ext", "Vfq_ext"), ("ifd_ext", "ifq_ext"), ("itd_ext", "itq_ext"))
_CIRCUIT_STATES = ("psid", "psiq", *(name for pair in _PHASORS for name in pair))


class _ReheatGovernor(TGOV1):
    """HERMESS's TGOV1 lacks the high-pressure stage, without which frequency hunts."""

    def params(self) -> dict[str, float]:
        return {**super().params(), "lead": 0.0}

    def fgcall(self, host: Any, dae: Any) -> None:
        super().fgcall(host, dae)
        dae.f[host.pm] += host.lead * dae.f[host.psv]


def model_of(device: Device) -> Any:
    """One object for each device, since those in one object cannot share a bus."""
    if device.kind == "machine":
        model = SynchronousSubtransientSP(AVRKundur(), _ReheatGovernor(), PSSKundur())
    elif device.kind == "gfm":
        model = GridForming(angle=VSMAngle())
    else:
        model = GridFollowing(pll=SRF_PLL())
    # HERMESS would ignore a name that it does not know.
    if unknown := [name for name in device.parameters if not hasattr(model, name)]:
        raise RuntimeError(f"this version of HERMESS has no {', '.join(unknown)}")
    model.add(bus=str(device.bus), Sn=device.rating_mva, **device.parameters)
    return model


def circuit_states(model: Any) -> list[int]:
    """The positions of its stator's fluxes, or its filter's currents and voltages."""
    return [getattr(model, name)[0] for name in _CIRCUIT_STATES if name in model.states]


def initialise(model: Any, device: Device, dae: Any) -> None:
    """Put a device at rest, at the voltage that `dae.yinit` has for its bus.

    HERMESS seeks angles from 0, and may settle half a turn away where the true one is large. So
    the device is initialised with its bus at angle 0, and then turned.
    """
    at = [model.vre[0], model.vim[0]]
    voltage = complex(*dae.yinit[at])
    current = np.conj(device.output_mva) / abs(voltage)
    dae.yinit[at] = abs(voltage), 0.0
    dae.iinit[at] = current.real / dae.Sb, current.imag / dae.Sb
    if device.kind == "machine":
        impedance = complex(device.parameters["R_s"], device.parameters["x_q"])
        rotor_angle = np.angle(abs(voltage) + impedance * current / device.rating_mva)
        guess = [rotor_angle if name == "delta" else 1.0 for name in model.states]
        model.finit_guess = lambda _: guess
    model.finit(dae)
    dae.yinit[at] = voltage.real, voltage.imag
    for name in _ANGLES:
        if hasattr(model, name):
            values = dae.xinit if name in model.states else dae.yinit
            values[getattr(model, name)] += np.angle(voltage)
    for pair in _PHASORS:
        if pair[0] in model.states:
            both = [getattr(model, name)[0] for name in pair]
            turned = complex(*dae.xinit[both]) * voltage / abs(voltage)
            dae.xinit[both] = turned.real, turned.imag
