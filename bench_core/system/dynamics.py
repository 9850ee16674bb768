"""The data that only a time-domain simulation reads. Every field has a default."""

from pydantic import PositiveFloat

from ..base.records import Record


class Dynamics(Record):
    voltage_set_point_pu: PositiveFloat = 1.03
    """Of the sources, where a schedule has no voltages."""
