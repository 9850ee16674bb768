"""Changes to a system, from `--set` or from an overlay."""
