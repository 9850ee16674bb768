"""What to replay of a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ...base.errors import InputError, unknown_name
from ...extensions.registry import look_up
from ...simulation.kinds import KINDS
from ...system.dynamics import Dynamics, InverterControl

_FIELDS = {"dynamics": Dynamics.model_fields, "inverter_control": InverterControl.model_fields}
_TABLE_OF = {name: table for table, fields in _FIELDS.items() for name in fields}


@dataclass(frozen=True)
class ReplayRequest:
    simulators: Sequence[str]
    worst: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """As for `--set`, but of the simulators' own tables alone."""

    def __post_init__(self) -> None:
        for name in self.simulators or [""]:
            look_up("simulator", name, KINDS)
        if self.worst is not None and not (isinstance(self.worst, Integral) and self.worst >= 1):
            raise InputError(f"--worst must be a whole number of at least 1, not {self.worst}")
        for key in self.settings:
            if (name := key.rpartition(".")[2]) not in _TABLE_OF or key not in (
                name,
                f"{_TABLE_OF[name]}.{name}",
            ):
                raise InputError(
                    f"--set {key}: a replay can change only [dynamics] and [inverter_control]; "
                    + unknown_name("key", key, _TABLE_OF)
                )
            if not any(key in self.settings_of(simulator) for simulator in self.simulators):
                raise InputError(f"--set {key}: not used by {' or '.join(self.simulators)}")

    def settings_of(self, simulator: str) -> dict[str, Any]:
        return {
            key: value
            for key, value in self.settings.items()
            if _TABLE_OF.get(key.rpartition(".")[2]) in KINDS[simulator].settings
        }
