"""One call to one solver."""
