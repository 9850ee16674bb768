"""The stabench harness.

The modules beside this one are the ways in, and the manual shows the few other public names.
docs/architecture.md has a map of the folders.
"""
