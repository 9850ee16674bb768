"""Readers of public file formats, each of which returns a `System`."""
