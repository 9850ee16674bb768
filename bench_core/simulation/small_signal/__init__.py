"""Eigenvalues with line dynamics and inverter controls, in HERMESS."""
