"""Every reader and writer of a system, and the choice among them."""
