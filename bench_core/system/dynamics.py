"""The data that only the simulators read. Every field has a default."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..base.records import Record

_Exponent = Annotated[float, Field(ge=0, le=10)]


class Dynamics(Record):
    """The data of time-domain runs, per unit on each machine's size and each inverter's rating."""

    voltage_set_point_pu: PositiveFloat = 1.03
    """The sources hold this voltage where a schedule gives none."""

    machine_reactance_pu: PositiveFloat = 0.25
    """It is subtransient. Each `machine_` field is the default for a unit that lacks its own."""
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
    """It applies to a battery that forms the grid."""
    forming_damper_s: NonNegativeFloat = 0.05
    """The lead that damps a grid-forming inverter's swings, and gives no lasting power."""
    frequency_filter_s: PositiveFloat = 0.05
    """The lag with which loads and grid-following inverters see the frequency, and its rate."""

    load_p_exponent: _Exponent = 0.0
    """Loads follow this power of the voltage: 0 is constant power, and 2 constant impedance."""
    load_q_exponent: _Exponent = 0.0
    step_bus: int | None = None
    """Where `loss_mw` falls as a step of load. None: on all loads, by their size."""

    time_step_s: Annotated[float, Field(ge=0.001, le=0.2)] = 0.1
    longest_replay_s: Annotated[float, Field(ge=1)] = 300.0
    collapse_hz: PositiveFloat = 5.0
    """A deeper fall counts as a collapse."""
    collapse_voltage_share: Annotated[float, Field(gt=0, lt=1)] = 0.7
    """A bus that stays below this share of its voltage before the event has collapsed."""


class InverterControl(Record):
    """The tuning of inverters' controls, which only the small-signal analysis reads.

    Values are per unit on each inverter's online capacity. An integral gain is per second.
    """

    least_damping_ratio: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """What the criterion `small_signal` asks of the least-damped mode."""
    stabiliser_gain_pu: NonNegativeFloat = 20.0
    """Every machine's power system stabiliser has this gain. With 0 they have none."""

    pll_gain: PositiveFloat = 0.225
    pll_integral_gain: PositiveFloat = 7.96
    gfl_power_gain: NonNegativeFloat = 0.5
    """This and the next two serve active and reactive power alike."""
    gfl_power_integral_gain: PositiveFloat = 20.0
    gfl_power_filter_rad_per_s: PositiveFloat = 200.0
    gfl_current_gain: PositiveFloat = 1.0
    gfl_current_integral_gain: PositiveFloat = 10.0
    gfl_voltage_feedforward: NonNegativeFloat = 0.0
    gfl_filter_resistance_pu: NonNegativeFloat = 0.005
    gfl_filter_reactance_pu: PositiveFloat = 0.08
    gfl_filter_susceptance_pu: PositiveFloat = 0.05
    gfl_coupling_resistance_pu: NonNegativeFloat = 0.002
    gfl_coupling_reactance_pu: PositiveFloat = 0.02

    gfm_damping_pu: PositiveFloat = 100.0
    """Power per unit of the virtual rotor's speed above nominal."""
    gfm_voltage_droop_pu: NonNegativeFloat = 0.1
    gfm_power_filter_rad_per_s: PositiveFloat = 31.4
    gfm_voltage_gain: PositiveFloat = 0.59
    gfm_voltage_integral_gain: PositiveFloat = 736.0
    gfm_current_gain: PositiveFloat = 1.27
    gfm_current_integral_gain: PositiveFloat = 14.3
    gfm_filter_resistance_pu: NonNegativeFloat = 0.0001
    gfm_filter_reactance_pu: PositiveFloat = 0.08
    gfm_filter_susceptance_pu: PositiveFloat = 0.074
    gfm_coupling_resistance_pu: NonNegativeFloat = 0.01
    gfm_virtual_share: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """How much of a farm's `reactance_pu` its control emulates. The rest is an inductor."""
