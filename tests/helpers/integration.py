"""One frequency event by SciPy's general integrator, written apart from the audit's."""

import numpy as np
from scipy.integrate import solve_ivp


def integrated(
    inertia, damping, loss, pfr, speeds, shed=0, shed_delay_s=0, deadband_hz=0, end_s=60
):
    """Times, and the fall at each."""
    governed = [(r, s.governor) for r, s in zip(pfr, speeds, strict=True) if s.governor]
    ramps = [(r, s) for r, s in zip(pfr, speeds, strict=True) if not s.governor]

    def rates(t, state):
        fall, changes = state[0], []
        power = shed * (t >= shed_delay_s) + damping * fall - loss
        power += sum(r * min(max((t - s.delay_s) / s.delivery_s, 0), 1) for r, s in ramps)
        for (held, g), valve, reheat in zip(governed, state[1::2], state[2::2], strict=True):
            asked = g.gain_mw_per_hz * max(fall - deadband_hz, 0)
            opening = (asked - valve) / g.governor_time_s if g.governor_time_s else 0
            opening = 0 if valve >= held and opening > 0 else opening
            valve = min(valve if g.governor_time_s else asked, held)
            power += g.high_pressure_share * valve + (1 - g.high_pressure_share) * reheat
            changes += [opening, (valve - reheat) / g.reheat_time_s if g.reheat_time_s else 0]
        return [-power / (2 * inertia), *changes]

    t = np.linspace(0, end_s, 200 * end_s + 1)
    start = np.zeros(1 + 2 * len(governed))
    found = solve_ivp(rates, (0, end_s), start, t_eval=t, rtol=1e-9, atol=1e-10, max_step=0.25)
    return t, found.y[0]
