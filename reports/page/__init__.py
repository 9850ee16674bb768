"""Makes the report: draws the sections, puts the page together, and writes the folder."""
