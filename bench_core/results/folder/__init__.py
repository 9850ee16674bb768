"""The result folder on disk: writing it, reading it, and adding to a stored case."""
