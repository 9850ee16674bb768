"""The data that only a time-domain simulation reads. Every field has a default."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..base.records import Record

_Exponent = Annotated[float, Field(ge=0, le=10)]


class Dynamics(Record):
    """Per-unit values are on each machine's size, and each inverter's rating."""

    voltage_set_point_pu: PositiveFloat = 1.03
    """Of the sources, where a schedule has no voltages."""

    machine_reactance_pu: PositiveFloat = 0.25
    """Subtransient. This and the next nine are for a unit that lacks the field after `machine_`."""
    machine_xd_pu: PositiveFloat = 1.8
    machine_xq_pu: PositiveFloat = 1.7
    machine_xd1_pu: PositiveFloat = 0.3
    machine_xq1_pu: PositiveFloat = 0.55
    machine_leakage_pu: PositiveFloat = 0.15
    machine_td1_s: PositiveFloat = 8.0
    machine_tq1_s: PositiveFloat = 0.4
    machine_td2_s: PositiveFloat = 0.03
    machine_tq2_s: PositiveFloat = 0.05

    exciter_gain_pu: PositiveFloat = 100.0
    exciter_lead_s: PositiveFloat = 2.0
    exciter_lag_s: PositiveFloat = 10.0
    exciter_time_s: PositiveFloat = 0.05
    exciter_ceiling_pu: PositiveFloat = 6.0
    """The most field voltage, either way."""
    swing_decay_per_s: NonNegativeFloat = 0.5
    """What stabilisers add to the rate at which machines' swings against each other die out."""

    battery_reactance_pu: PositiveFloat = 0.2
    """Of a battery that forms the grid."""
    forming_damper_s: NonNegativeFloat = 0.05
    """The lead that damps a grid-forming inverter's swings, and gives no lasting power."""
    frequency_filter_s: PositiveFloat = 0.05
    """The lag with which loads and grid-following inverters see the frequency, and its rate."""

    load_p_exponent: _Exponent = 0.0
    """Of the voltage: 0 is constant power, and 2 constant impedance."""
    load_q_exponent: _Exponent = 0.0
    step_bus: int | None = None
    """Where `loss_mw` falls as a step of load. None: on all loads, by their size."""

    time_step_s: Annotated[float, Field(ge=0.001, le=0.2)] = 0.1
    longest_replay_s: Annotated[float, Field(ge=1)] = 300.0
    collapse_hz: PositiveFloat = 5.0
    """A deeper fall counts as a collapse."""
    collapse_voltage_share: Annotated[float, Field(gt=0, lt=1)] = 0.7
    """Of a bus's voltage before the event. To stay below it counts as a collapse."""
