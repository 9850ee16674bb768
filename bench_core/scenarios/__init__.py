"""Scenario trees."""
