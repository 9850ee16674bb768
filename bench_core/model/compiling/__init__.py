"""From Pyomo expressions to the sparse arrays of a program."""
