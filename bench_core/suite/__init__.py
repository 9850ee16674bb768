"""Running the suite: entrants, fresh days, and the making of its records."""
