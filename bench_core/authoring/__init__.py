"""Help for those who write formulations: a starting point, and a conformance suite."""
