"""The tuning of inverters' controls, which only the small-signal analysis reads."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..base.records import Record


class InverterControl(Record):
    """Per unit on each inverter's online capacity. An integral gain is per second."""

    least_damping_ratio: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """What the criterion `small_signal` asks of the least-damped mode."""
    stabiliser_gain_pu: NonNegativeFloat = 20.0
    """Of every machine's power system stabiliser. With 0 they have none."""

    pll_gain: PositiveFloat = 0.225
    pll_integral_gain: PositiveFloat = 7.96
    gfl_power_gain: NonNegativeFloat = 0.5
    """For active and reactive power alike, as are the next two."""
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
