"""The stabench harness.

The public modules are `api`, `plugin` and `physics`. Everything else is private.
"""
