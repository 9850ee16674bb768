"""A schedule replayed in outside simulators, which only the extra `simulate` installs."""
