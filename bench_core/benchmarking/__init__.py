"""What `pytest --benchmark` runs, in this repository and in anyone else's."""
