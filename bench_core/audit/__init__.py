"""The audit: every criterion applied to a schedule, with no sight of the model that made it."""
