"""The calls to each solver, and the cutting-plane loop that repeats them."""
