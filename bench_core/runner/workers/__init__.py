"""The processes in which tasks run, here or on a cluster."""
