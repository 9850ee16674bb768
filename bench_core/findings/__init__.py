"""A paper's findings as checks, and what the results say of them."""
