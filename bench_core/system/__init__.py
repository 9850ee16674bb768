"""The typed description of a power system, and its file readers."""
