"""The audit: the true physics applied to a schedule, with no sight of the model that made it."""
