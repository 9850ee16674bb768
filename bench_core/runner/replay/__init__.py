"""Replaying the cases of a result folder in outside simulators, and storing what they find."""
