"""A node of the scenario tree as formulations see it, and what it hands to them."""
