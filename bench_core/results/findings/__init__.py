"""Whether a study's findings hold."""
