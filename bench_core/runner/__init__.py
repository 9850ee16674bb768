"""Cases, worker processes and the result store."""
