"""Finding plugins, calling their hooks, and seeing which files they read."""
