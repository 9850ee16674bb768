"""Strategy `patterns`: a table per node of its cost under each commitment."""
