"""What a model compiles to, and solvers read: a mixed-integer conic program as sparse arrays."""
