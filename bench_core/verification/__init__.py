"""`stabench verify`: recomputing what a result folder says."""
