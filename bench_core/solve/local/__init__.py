"""The search for a schedule that meets nonconvex constraints, from the relaxation's optimum."""
