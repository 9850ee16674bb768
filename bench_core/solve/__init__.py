"""Strategies and solver back ends."""
