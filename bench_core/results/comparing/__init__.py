"""Which cases are safe and which is cheapest, as numbers and in words."""
