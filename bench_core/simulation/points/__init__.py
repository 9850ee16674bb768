"""One node of a schedule as a solved power flow, from which every simulation starts."""
