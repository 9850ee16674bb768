"""The typed description of a power system."""
