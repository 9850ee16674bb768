"""The tuning of inverters' controls, which only the small-signal analysis reads."""

from ..base.records import Record


class InverterControl(Record):
    pass
