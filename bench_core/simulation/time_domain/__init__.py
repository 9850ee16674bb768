"""Frequency events on the real network, in ANDES."""
