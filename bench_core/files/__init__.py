"""The one place that reads users' files: TOML, and tables as people save them."""
