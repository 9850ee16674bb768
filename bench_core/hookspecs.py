"""The marker for a plugin's hooks. The hooks themselves are in `extensions/hookspecs.py`."""

from .extensions.hookspecs import hookimpl

__all__ = ["hookimpl"]
