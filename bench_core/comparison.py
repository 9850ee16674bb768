"""The comparisons of a result folder, for a report section or a script."""

from .results.comparing.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
