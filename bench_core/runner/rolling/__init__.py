"""A rolling simulation: its loop, each step, and the audit of the whole."""
