"""Strategy `dive`, for fleets with too many commitments for a table."""
