"""Solving a model from start to verdict."""
