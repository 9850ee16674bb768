"""PGLib-UC instances."""
