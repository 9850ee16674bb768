"""What every stage shares: errors, validated records, and the names of tables and columns."""
