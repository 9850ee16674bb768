"""What each criterion is called in a sentence, and the model that gives its verdict."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..base.columns import RATE_SUFFIX

_ONE_MASS = "the swing equation, with the grid as one rotating mass"
_IMPEDANCE = "the network's impedance matrix"
_ANDES = "a simulation in ANDES"
_CRITERIA = {
    "schedule": ("unit-commitment", "the schedule's own numbers"),
    "rocof": ("RoCoF", _ONE_MASS),
    "nadir": ("nadir", _ONE_MASS),
    "steady_state": ("steady-state", _ONE_MASS),
    "headroom": ("inverter-headroom", "the inverters' ratings"),
    "gscr": ("grid-strength", _IMPEDANCE),
    "voltage_stability": ("voltage-stability", _IMPEDANCE),
    "short_circuit": ("short-circuit", _IMPEDANCE),
    "fault_voltage": ("fault-voltage", _IMPEDANCE),
    "equilibrium": ("equilibrium", _IMPEDANCE),
    "ac_power_flow": ("AC power-flow", "a Newton-Raphson power flow"),
    "updates": ("update", "a count of the inverters' changes"),
    "simulated_nadir": ("simulated nadir", _ANDES),
    "simulated_rocof": ("simulated RoCoF", _ANDES),
    "small_signal": ("small-signal", "eigenvalues from HERMESS"),
}


def limit_word(criterion: str) -> str:
    return _CRITERIA.get(criterion, (criterion,))[0]


def model_of(criterion: str) -> str:
    return _CRITERIA.get(criterion, ("", "a plugin's own criterion"))[1]


def and_list(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def the_limits(criteria: Sequence[str]) -> str:
    return f"the {and_list([*map(limit_word, criteria)])} limit{'s' * (len(criteria) > 1)}"


def percent(rate: float) -> str:
    """Rounding never turns some hours into none, or into all."""
    if 0 < rate < 0.001 or 0.999 < rate < 1 - 1e-9:
        return "<0.1%" if rate < 0.5 else ">99.9%"
    return f"{100 * rate:.3g}%"


def verdict_of(
    row: Mapping[Any, Any], word: Callable[[str], str] = limit_word, share_as: str = "{}"
) -> str:
    """Of a case that has a schedule, or of a row of the standings."""
    if not row["breaks"]:
        return "safe" if row["safe"] else "not assessed"
    rates = (
        f"{', '.join(map(word, own))} {share_as.format(share)}"
        for share, own in by_share(row).items()
    )
    return (
        f"{'unsafe' if is_at_fault(row) else 'breaks'}{':' * is_at_fault(row)} {'; '.join(rates)}"
    )


def by_share(row: Mapping[Any, Any]) -> dict[str, list[str]]:
    """The criteria that it breaks, by the share of hours in which it does, the largest first."""
    found: dict[str, list[str]] = {}
    for criterion in sorted(row["breaks"], key=lambda name: -row[name + RATE_SUFFIX]):
        found.setdefault(percent(row[criterion + RATE_SUFFIX]), []).append(criterion)
    return found


def is_at_fault(row: Mapping[Any, Any]) -> bool:
    """Whether it breaks a limit that it is meant to secure. A replay tests the same limits."""
    twins = {"simulated_nadir": "nadir", "simulated_rocof": "rocof", "small_signal": "gscr"}
    return any({name, twins.get(name)} & set(row["secures"]) for name in row["breaks"])
