"""Two small systems whose optima and prices are known from a separate linear program."""

from bench_core.system.description import System
from bench_core.system.equipment import Bus, Unit
from bench_core.system.limits import Frequency


def system_of(fields, rows, nadir_hz, rocof, **common):
    units = [Unit(**dict(zip(fields.split(), row, strict=True)), **common) for row in rows]
    limits = {"nadir_limit_hz": nadir_hz, "rocof_limit_hz_per_s": rocof}
    frequency = Frequency(pfr_delivery_s=10, steady_state_limit_hz=0.5, **limits)
    return System(
        name="reference", units=units, frequency=frequency, buses=[Bus(number=1, load_mw=45)]
    )


TWO_SPEEDS = system_of(
    "name p_min_mw p_max_mw pfr_max_mw pfr_delivery_s marginal_cost_per_mwh credible_loss",
    [
        ("A", 0, 400, 225, 7, 19, False),
        ("B", 0, 300, 175, 10, 18, False),
        ("N", 95, 100, 0, 10, 15, True),
    ],
    0.8,
    1,
    inertia_s=6,
    must_run=True,
)
"""Badesa's published case with two generators."""
ISLAND = system_of(
    "name p_min_mw p_max_mw inertia_s pfr_max_mw pfr_delivery_s pfr_delay_s pfr_cost_per_mw_h "
    "marginal_cost_per_mwh no_load_cost_per_h",
    [
        ("U0", 2, 14, 8, 7, 1, 0, 5, 73, 112),
        ("U1", 2, 14, 5, 7, 6, 0, 2, 91, 112),
        ("U2", 3, 17, 6, 8.5, 1, 0, 5, 100, 136),
        ("U3", 3, 20, 8, 10, 3, 0.3, 1, 76, 160),
        ("U4", 2, 8, 7, 4, 1, 0, 0, 76, 64),
        ("U5", 2, 9, 8, 4.5, 1, 0, 2, 112, 72),
        ("U6", 3, 18, 5, 9, 3, 0, 0, 100, 144),
    ],
    1.0,
    1.5,
    credible_loss=True,
)
