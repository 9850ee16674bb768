"""Building a case's model from the base model and its formulations, and reading its solution."""
