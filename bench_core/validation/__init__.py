"""What is wrong with a system: its faults, obstacles to some formulations, and warnings."""
